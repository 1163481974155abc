*(.fieldtrace_retained)
