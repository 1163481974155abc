/* Another board gives its own memory with --defsym. */
MEMORY {
  FLASH (rx) : ORIGIN = DEFINED(board_flash) ? board_flash : 0x00000000, LENGTH = 256K
  RAM (rw) : ORIGIN = DEFINED(board_ram) ? board_ram : 0x20000000, LENGTH = DEFINED(board_ram_size) ? board_ram_size : 64K
}
ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text .text.*)
  } > FLASH
  .rodata : { *(.rodata .rodata.*) } > FLASH
  .note.gnu.build-id : { KEEP(*(.note.gnu.build-id)) } > FLASH
  .ARM.extab : { *(.ARM.extab*) } > FLASH
  .ARM.exidx : {
    __exidx_start = .;
    *(.ARM.exidx*)
    __exidx_end = .;
  } > FLASH
  .eh_frame : { KEEP(*(.eh_frame)) } > FLASH
  .data : ALIGN(4) {
    board_data_start = .;
    *(.data .data.*)
    . = ALIGN(4);
    board_data_end = .;
  } > RAM AT > FLASH
  board_data_load = LOADADDR(.data);
  .bss (NOLOAD) : ALIGN(4) {
    board_bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    board_bss_end = .;
  } > RAM
  .noinit (NOLOAD) : { *(.noinit .noinit.*) } > RAM
  end = .;
  board_stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
