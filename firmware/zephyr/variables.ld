/* The list of FT_SAVE_IN_CRASH. */
. = ALIGN(4);
__start_ft_crash_variables = .;
KEEP(*(ft_crash_variables))
__stop_ft_crash_variables = .;
