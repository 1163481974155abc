; The debug information that rustc gives an enum with data, an Option with a niche, a &str and a slice.
@label.text = private constant [6 x i8] c"tanks!"
@levels.data = private constant [3 x i16] [i16 7, i16 8, i16 9]
@STATE = constant { i8, i8, i16 } { i8 1, i8 0, i16 512 }, !dbg !10
@SPARE = constant i32 0, !dbg !30
@LIMIT = constant i32 40, !dbg !32
@LABEL = constant { [6 x i8]*, i32 } { [6 x i8]* @label.text, i32 4 }, !dbg !50
@LEVELS = constant { [3 x i16]*, i32 } { [3 x i16]* @levels.data, i32 3 }, !dbg !60

!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!1}
!0 = distinct !DICompileUnit(language: DW_LANG_Rust, file: !2, emissionKind: FullDebug, globals: !{!10, !30, !32, !50, !60})
!1 = !{i32 2, !"Debug Info Version", i32 3}
!2 = !DIFile(filename: "src/tank.rs", directory: ".")
!3 = !DINamespace(name: "tank", scope: null)
!4 = !DIBasicType(name: "u8", size: 8, encoding: DW_ATE_unsigned)
!5 = !DIBasicType(name: "u16", size: 16, encoding: DW_ATE_unsigned)
!6 = !DIBasicType(name: "u32", size: 32, encoding: DW_ATE_unsigned)

!10 = !DIGlobalVariableExpression(var: !11, expr: !DIExpression())
!11 = distinct !DIGlobalVariable(name: "STATE", scope: !3, type: !12, isLocal: true, isDefinition: true)
!12 = !DICompositeType(tag: DW_TAG_structure_type, name: "State", scope: !3, size: 32, elements: !{!13})
!13 = !DICompositeType(tag: DW_TAG_variant_part, scope: !12, size: 32, elements: !{!15, !16}, discriminator: !14)
!14 = !DIDerivedType(tag: DW_TAG_member, scope: !12, baseType: !4, size: 8, flags: DIFlagArtificial)
!15 = !DIDerivedType(tag: DW_TAG_member, name: "Idle", scope: !13, baseType: !17, size: 32, extraData: i64 0)
!16 = !DIDerivedType(tag: DW_TAG_member, name: "Filling", scope: !13, baseType: !18, size: 32, extraData: i64 1)
!17 = !DICompositeType(tag: DW_TAG_structure_type, name: "Idle", scope: !12, size: 32, elements: !{})
!18 = !DICompositeType(tag: DW_TAG_structure_type, name: "Filling", scope: !12, size: 32, elements: !{!19})
!19 = !DIDerivedType(tag: DW_TAG_member, name: "litres", scope: !18, baseType: !5, size: 16, offset: 16)

!30 = !DIGlobalVariableExpression(var: !31, expr: !DIExpression())
!31 = distinct !DIGlobalVariable(name: "SPARE", scope: !3, type: !34, isLocal: true, isDefinition: true)
!32 = !DIGlobalVariableExpression(var: !33, expr: !DIExpression())
!33 = distinct !DIGlobalVariable(name: "LIMIT", scope: !3, type: !34, isLocal: true, isDefinition: true)
!34 = !DICompositeType(tag: DW_TAG_structure_type, name: "Option<NonZeroU32>", size: 32, elements: !{!35})
!35 = !DICompositeType(tag: DW_TAG_variant_part, scope: !34, size: 32, elements: !{!37, !38}, discriminator: !36)
!36 = !DIDerivedType(tag: DW_TAG_member, scope: !34, baseType: !6, size: 32, flags: DIFlagArtificial)
!37 = !DIDerivedType(tag: DW_TAG_member, name: "None", scope: !35, baseType: !39, size: 32, extraData: i64 0)
!38 = !DIDerivedType(tag: DW_TAG_member, name: "Some", scope: !35, baseType: !40, size: 32)
!39 = !DICompositeType(tag: DW_TAG_structure_type, name: "None", scope: !34, size: 32, elements: !{})
!40 = !DICompositeType(tag: DW_TAG_structure_type, name: "Some", scope: !34, size: 32, elements: !{!41})
!41 = !DIDerivedType(tag: DW_TAG_member, name: "__0", scope: !40, baseType: !6, size: 32)

!50 = !DIGlobalVariableExpression(var: !51, expr: !DIExpression())
!51 = distinct !DIGlobalVariable(name: "LABEL", scope: !3, type: !52, isLocal: true, isDefinition: true)
!52 = !DICompositeType(tag: DW_TAG_structure_type, name: "&str", size: 64, elements: !{!53, !54})
!53 = !DIDerivedType(tag: DW_TAG_member, name: "data_ptr", scope: !52, baseType: !55, size: 32)
!54 = !DIDerivedType(tag: DW_TAG_member, name: "length", scope: !52, baseType: !6, size: 32, offset: 32)
!55 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !4, size: 32)

!60 = !DIGlobalVariableExpression(var: !61, expr: !DIExpression())
!61 = distinct !DIGlobalVariable(name: "LEVELS", scope: !3, type: !62, isLocal: true, isDefinition: true)
!62 = !DICompositeType(tag: DW_TAG_structure_type, name: "&[u16]", size: 64, elements: !{!63, !64})
!63 = !DIDerivedType(tag: DW_TAG_member, name: "data_ptr", scope: !62, baseType: !65, size: 32)
!64 = !DIDerivedType(tag: DW_TAG_member, name: "length", scope: !62, baseType: !6, size: 32, offset: 32)
!65 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !5, size: 32)
