/* Format strings stay in the ELF file. Their offsets are their ids. */
ft_saved_location = .;
.fieldtrace_fmt 0 (INFO) : { KEEP(*(.fieldtrace_fmt.*)) }
. = ft_saved_location;
