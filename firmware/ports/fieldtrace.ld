/* Give this to the linker after your own script: -T yours.ld -T fieldtrace.ld */
SECTIONS {
  /* Format strings stay in the ELF file. Their offsets are their ids. */
  .fieldtrace_fmt 0 (INFO) : { KEEP(*(.fieldtrace_fmt.*)) }
}
PROVIDE(ft_gnu_build_note = ADDR(.note.gnu.build-id));
