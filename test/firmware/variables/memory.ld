/* The RAM begins 64 KB after the flash. */
ENTRY(z_thread_entry)
SECTIONS {
  . = flash;
  .text : { KEEP(*(.start)) *(.text .text.*) }
  .note.gnu.build-id : { *(.note.gnu.build-id) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  .ARM.exidx : { *(.ARM.exidx*) }
  .eh_frame : { *(.eh_frame) }
  data_load = ALIGN(8);
  .data flash + 0x10000 : AT(data_load) {
    data_start = .;
    *(.data .data.* .sdata .sdata.*)
    data_end = .;
  }
  .bss (NOLOAD) : { *(.bss .bss.* .sbss .sbss.* COMMON) }
  stack_top = flash + 0x11000;
}
