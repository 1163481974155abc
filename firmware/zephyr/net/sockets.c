/* The uploader's link, on Zephyr's sockets. */
#include <errno.h>
#include <zephyr/logging/log.h>
#include <zephyr/net/net_if.h>
#include <zephyr/net/socket.h>
#include <zephyr/net/tls_credentials.h>

#include "ports.h"

LOG_MODULE_DECLARE(fieldtrace_net, CONFIG_FIELDTRACE_NET_LOG_LEVEL);

static int descriptor = -1;

#ifdef CONFIG_FIELDTRACE_TLS
static int add_certificate(void) {
#ifdef FT_HAS_CERTIFICATE
  static const uint8_t file[] = {
#include "fieldtrace_ca.inc"
      0};
  /* Mbed TLS takes PEM with its NUL, and DER, which begins as a long SEQUENCE, without. */
  size_t size = sizeof file - (file[0] == 0x30 && file[1] > 0x80);
  int error = tls_credential_add(CONFIG_FIELDTRACE_TLS_TAG, TLS_CREDENTIAL_CA_CERTIFICATE, file, size);
  if (error != -EEXIST) return error;
#endif
  return 0;
}

static int require_certificate(const char *host) {
  static const sec_tag_t tags[] = {CONFIG_FIELDTRACE_TLS_TAG};
  static const int verify = TLS_PEER_VERIFY_REQUIRED;
  int error = add_certificate();
  if (error) return error;
  bool has_failed = zsock_setsockopt(descriptor, SOL_TLS, TLS_SEC_TAG_LIST, tags, sizeof tags) ||
                    zsock_setsockopt(descriptor, SOL_TLS, TLS_HOSTNAME, host, strlen(host) + 1) ||
                    zsock_setsockopt(descriptor, SOL_TLS, TLS_PEER_VERIFY, &verify, sizeof verify);
  return has_failed ? -errno : 0;
}
#else
static int require_certificate(const char *host) {
  ARG_UNUSED(host);
  return -EPROTONOSUPPORT;
}
#endif

static void disconnect(void) {
  zsock_close(descriptor);
  descriptor = -1;
}

static int connect_to(const ft_server *server, const struct zsock_addrinfo *address) {
  struct zsock_timeval timeout = {.tv_sec = CONFIG_FIELDTRACE_NET_TIMEOUT_SECONDS};
  descriptor = zsock_socket(address->ai_family, SOCK_STREAM, server->is_tls ? IPPROTO_TLS_1_2 : IPPROTO_TCP);
  if (descriptor < 0) return -errno;
  zsock_setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
  zsock_setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
  int error = server->is_tls ? require_certificate(server->host) : 0;
  if (!error && zsock_connect(descriptor, address->ai_addr, address->ai_addrlen) < 0) error = -errno;
  if (error) disconnect();
  if (error == -ECONNABORTED && server->is_tls) LOG_WRN("TLS failed. Is the certificate for %s, and signed by the CA?", server->host);
  return error;
}

static int connect_to_any(const ft_server *server) {
  const struct zsock_addrinfo hints = {.ai_socktype = SOCK_STREAM};
  struct zsock_addrinfo *addresses;
  char port[6];
  snprintk(port, sizeof port, "%u", server->port);
  int error = zsock_getaddrinfo(server->host, port, &hints, &addresses);
  if (error) {
    LOG_WRN("Cannot look up %s (%d)", server->host, error);
    return -EHOSTUNREACH;
  }
  error = -EHOSTUNREACH;
  for (const struct zsock_addrinfo *each = addresses; each && error; each = each->ai_next) error = connect_to(server, each);
  zsock_freeaddrinfo(addresses);
  return error;
}

static int send_some(const void *data, size_t size) {
  ssize_t count = zsock_send(descriptor, data, size, 0);
  return count < 0 ? -errno : (int)count;
}

static int receive_some(void *data, size_t size) {
  ssize_t count = zsock_recv(descriptor, data, size, 0);
  return count < 0 ? -errno : (int)count;
}

static void note_if_usable(struct net_if *interface, void *is_online) {
  struct net_if *searched = interface;
  if (!net_if_is_up(interface)) return;
  if (net_if_is_offloaded(interface) ||
      (IS_ENABLED(CONFIG_NET_NATIVE_IPV4) && net_if_ipv4_get_global_addr(interface, NET_ADDR_PREFERRED)) ||
      (IS_ENABLED(CONFIG_NET_NATIVE_IPV6) && net_if_ipv6_get_global_addr(NET_ADDR_PREFERRED, &searched))) {
    *(bool *)is_online = true;
  }
}

__weak bool ft_zephyr_is_online(void) {
  bool is_online = false;
  net_if_foreach(note_if_usable, &is_online);
  return is_online;
}

const char *ft_zephyr_link_address(void) {
  static char hex[2 * NET_LINK_ADDR_MAX_LENGTH + 1];
  struct net_if *interface = net_if_get_default();
  const struct net_linkaddr *address = interface ? net_if_get_link_addr(interface) : NULL;
  return address && bin2hex(address->addr, address->len, hex, sizeof hex) ? hex : NULL;
}

const ft_link ft_zephyr_link = {connect_to_any, send_some, receive_some, disconnect, ft_zephyr_is_online};
