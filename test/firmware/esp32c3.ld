SECTIONS
{
    .data 0x3fc80000 : { *(.data* .sdata*) *(.bss* .sbss*) }
    .text 0x42000020 : { *(.text*) *(.rodata* .srodata*) }
    /DISCARD/ : { *(.eh_frame) }
}

/* In the mask ROM. */
ets_printf = 0x40000040;
strlen = 0x40000044;
