/* What the files of the uploader's glue share. */
#ifndef FIELDTRACE_ZEPHYR_NET_PORTS_H
#define FIELDTRACE_ZEPHYR_NET_PORTS_H

#include <fieldtrace/update.h>
#include <fieldtrace/zephyr.h>

/* sockets.c */
extern const ft_link ft_zephyr_link;
/* The first interface's hardware address in hex, or NULL. */
const char *ft_zephyr_link_address(void);

/* mcuboot.c */
void ft_zephyr_start_updates(void);

#endif
