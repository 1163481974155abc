/* The course of an update: ask, download, check, hand over, and then confirm it or report that it failed. */
#include "update.h"

#include "../src/internal.h"

#define NOTE_LAYOUT 1
#define MAX_TRIES 3

struct ft_update ft_update;
#define note ft_update.note
#define port ft_update.config->port

static struct {
  volatile bool must_check;
  bool is_unconfirmed, is_verified, is_failure_reported;
} state;

const char *ft_update_failure_name(ft_update_failure failure) {
  static const char *const NAMES[] = {"reverted", "not-started", "bad-checksum", "too-large", "flash-error", "wrong-version"};
  return failure >= 1 && failure <= sizeof NAMES / sizeof *NAMES ? NAMES[failure - 1] : "unknown";
}

static const char *running_version(void) {
  return ft_configuration.software_version ? ft_configuration.software_version : "";
}

static uint32_t running_image(void) {
  uint32_t crc = ft_crc32(0, running_version(), strlen(running_version()));
  return ft_crc32(crc, ft_configuration.build_id, ft_configuration.build_id_size);
}

bool ft_update_save(void) {
  return port->save_note(&note);
}

/* With a failure or without, this offer is never taken again. */
static void conclude(ft_update_failure failure) {
  note.phase = PHASE_OVER;
  note.failure = (uint8_t)failure;
  ft_update_save();
  state.is_failure_reported = false;
  ft_update.path[0] = 0;
  ft_net.updates.due_ms = 0;
  if (failure) ft_net_tell(FT_UPDATE_FAILED, (int32_t)failure);
}

static void conclude_installed(void) {
  conclude(strcmp(running_version(), note.offer.version) == 0 ? (ft_update_failure)0 : FT_UPDATE_WRONG_VERSION);
}

static void rewind_download(void) {
  ft_update.written = ft_update.erased = note.safe_bytes = 0;
  state.is_verified = false;
}

static void start_over(ft_update_failure failure) {
  rewind_download();
  ft_update.path[0] = 0;
  if (++note.tries >= MAX_TRIES) {
    conclude(failure);
    return;
  }
  ft_update_save();
  ft_net_back_off(&ft_net.updates);
}

static void reset(ft_net_event event) {
  ft_http_close();
  ft_net_tell(event, 0);
  ft_set_reboot_reason(FT_REBOOT_UPDATE, 0);
  port->reset();
}

static bool may_install(void) {
  bool (*ask)(const char *) = ft_update.config->may_install;
  return note.phase == PHASE_DOWNLOADING && state.is_verified && ft_update.path[0] && (!ask || ask(note.offer.version));
}

/* The note comes second. If power fails between the two, ft_update_start() still finds an image on trial. */
static void install(void) {
  if (!port->try_image()) {
    start_over(FT_UPDATE_FLASH_ERROR);
    return;
  }
  note.phase = PHASE_HANDED_OVER;
  ft_update_save();
  reset(FT_UPDATE_INSTALLING);
}

/* Only the path of the image's URL is used, so the key goes to no other host, and the connection serves for both. */
static bool read_offer(const char *answer, ft_offer *offer) {
  char hex[2 * sizeof offer->sha256 + 1] = {0};
  memset(offer, 0, sizeof *offer);
  offer->size = ft_number_at(ft_json_member(answer, "size"));
  ft_json_text(ft_json_member(answer, "rollout"), offer->rollout, sizeof offer->rollout);
  ft_json_text(ft_json_member(answer, "sha256"), hex, sizeof hex);
  for (size_t i = 0; i < sizeof hex - 1; i++) {
    int digit = ft_hex_digit(hex[i]);
    if (digit < 0) return false;
    offer->sha256[i / 2] = (uint8_t)(offer->sha256[i / 2] << 4 | digit);
  }
  const char *url = ft_json_member(answer, "url"), *at = url ? strstr(url, API_ROOT "artifacts/") : NULL;
  if (!at || !offer->size || !ft_json_text(ft_json_member(answer, "version"), offer->version, sizeof offer->version)) return false;
  size_t length = 0;
  for (at += sizeof API_ROOT - 1; (uint8_t)*at > ' ' && *at != '"' && length < sizeof ft_update.path - 1;) ft_update.path[length++] = *at++;
  ft_update.path[*at == '"' ? length : 0] = 0;
  return *at == '"';
}

/* False if the request failed. Otherwise ft_update.path says whether there is an offer. */
static bool ask(ft_offer *offer) {
  ft_update.path[0] = 0;
  ft_http_begin("GET");
  ft_http_put_query("releases/latest?device_serial=", ft_net_device_id());
  ft_http_put_query("&hardware_version=", ft_configuration.hardware_version);
  ft_http_put_query("&software_type=", ft_configuration.software_type);
  ft_http_put_query("&current_version=", running_version());
  if (note.failure && note.offer.rollout[0] && !state.is_failure_reported) {
    ft_http_put_query("&failed_rollout=", note.offer.rollout);
    ft_http_put_query("&failure=", ft_update_failure_name((ft_update_failure)note.failure));
  }
  ft_http_end_target();
  ft_http_put("\r\n");
  const char *answer = ft_answer_begin() ? ft_answer_text() : NULL;
  if (ft_http.has_failed) return false;
  if (ft_answer.status != 204 && !read_offer(answer, offer)) return ft_http_fail(FT_NET_BAD_ANSWER, (int32_t)ft_answer.status);
  state.is_failure_reported = true;
  return true;
}

static void take(const ft_offer *offer) {
  bool is_same_image = memcmp(offer->sha256, note.offer.sha256, sizeof offer->sha256) == 0 && offer->size == note.offer.size;
  /* Another rollout of an image that failed is how its engineer says to try again. */
  if (note.phase == PHASE_OVER && is_same_image && strcmp(offer->rollout, note.offer.rollout) == 0) {
    ft_update.path[0] = 0;
    return;
  }
  if (note.phase != PHASE_DOWNLOADING || !is_same_image) {
    rewind_download();
    note.phase = PHASE_DOWNLOADING;
    note.failure = note.tries = 0;
    note.old_image = running_image();
  }
  note.offer = *offer;
  if (offer->size > port->capacity() / FT_UPDATE_BLOCK_BYTES * FT_UPDATE_BLOCK_BYTES) conclude(FT_UPDATE_TOO_LARGE);
  else if (ft_update.written < offer->size) ft_net_tell(FT_UPDATE_DOWNLOADING, (int32_t)ft_update.written);
}

static void check(void) {
  ft_offer offer;
  if (!ask(&offer)) {
    ft_net_retry(&ft_net.updates);
    return;
  }
  uint64_t interval = ft_ms_of(ft_update.config->check_seconds, 3600);
  ft_net.updates.due_ms = ft_now_ms() + interval - ft_net_jitter(interval / 8);
  if (ft_update.path[0]) take(&offer);
  if (ft_update.path[0] && !state.is_verified) {
    ft_net.updates.due_ms = 0;
    return;
  }
  ft_net.updates.failures = 0;
  if (may_install()) install();
}

static void download(void) {
  uint32_t before = ft_update.written;
  /* The note must not vouch for bytes of another image once the slot begins to change. */
  bool is_prepared = before || (ft_update_save() && port->prepare());
  if (!before) ft_update.erased = 0;
  ft_range_result result = is_prepared ? ft_download_range() : RANGE_NOT_STORED;
  if (ft_update.written > before) ft_net.updates.failures = 0;
  if (result == RANGE_NOT_STORED) start_over(FT_UPDATE_FLASH_ERROR);
  /* After a wait it asks again first, since the rollout may have been paused. */
  if (result == RANGE_NOT_RECEIVED && ft_net_retry(&ft_net.updates)) ft_update.path[0] = 0;
}

/* What counts is what the flash holds, and not what was received. */
static void verify(void) {
  uint8_t digest[sizeof note.offer.sha256];
  if (!ft_sha256(port->read, note.offer.size, digest)) {
    start_over(FT_UPDATE_FLASH_ERROR);
  } else if (memcmp(digest, note.offer.sha256, sizeof digest) != 0) {
    start_over(FT_UPDATE_BAD_CHECKSUM);
  } else {
    state.is_verified = true;
    ft_net_tell(FT_UPDATE_READY, (int32_t)note.offer.size);
  }
}

static void step(void) {
  if (!ft_update.path[0] || state.is_verified) check();
  else if (ft_update.written < note.offer.size) download();
  else verify();
}

/* Until then the slot holds the way back, so nothing is downloaded. */
static void watch_trial(void) {
  const ft_update_config *config = ft_update.config;
  if (ft_net.has_reached_server && (!config->is_healthy || config->is_healthy()) && port->confirm()) {
    state.is_unconfirmed = false;
    ft_net.updates.due_ms = 0;
    ft_net_tell(FT_UPDATE_CONFIRMED, 0);
    if (note.phase == PHASE_ON_TRIAL) conclude_installed();
  } else if (note.phase == PHASE_ON_TRIAL && ft_now_ms() >= ft_ms_of(config->trial_seconds, 900)) {
    reset(FT_UPDATE_REVERTING);
  }
}

static void watch(void) {
  if (state.is_unconfirmed) {
    watch_trial();
  } else if (state.must_check || may_install()) {
    /* An image is installed only straight after an offer of it, so a rollout that has halted meanwhile stops here too. */
    state.must_check = false;
    ft_net.updates.due_ms = 0;
  }
}

void ft_update_check_now(void) {
  state.must_check = true;
  if (ft_configuration.on_waiting) ft_configuration.on_waiting();
}

void ft_update_start(const ft_update_config *config) {
  static const struct ft_update_hooks hooks = {watch, step};
  if (!ft_net.config) return;
  ft_update.config = config;
  ft_net.update = &hooks;
  if (!port->load_note(&note) || note.layout != NOTE_LAYOUT) memset(&note, 0, sizeof note);
  note.layout = NOTE_LAYOUT;
  note.offer.rollout[sizeof note.offer.rollout - 1] = note.offer.version[sizeof note.offer.version - 1] = 0;
  ft_update.written = ft_update.erased = note.safe_bytes;

  bool is_old_image = note.old_image == running_image();
  bool was_handed_over = note.phase == PHASE_HANDED_OVER || note.phase == PHASE_ON_TRIAL;
  state.is_unconfirmed = !port->is_confirmed();
  if (state.is_unconfirmed) {
    ft_net.updates.due_ms = NEVER;
    /* An image that came in another way is confirmed in the same way, but has no deadline. */
    if (!was_handed_over && (note.phase != PHASE_DOWNLOADING || note.safe_bytes != note.offer.size)) return;
    note.phase = PHASE_ON_TRIAL;
    ft_update_save();
  } else if (was_handed_over && is_old_image) {
    conclude(note.phase == PHASE_ON_TRIAL ? FT_UPDATE_REVERTED : FT_UPDATE_NOT_STARTED);
  } else if (was_handed_over) {
    conclude_installed();
  } else if (note.phase == PHASE_OVER ? !note.failure && strcmp(running_version(), note.offer.version) != 0 : !is_old_image) {
    /* A probe has changed the image, and perhaps the slot. The last update may be due again. */
    note.phase = PHASE_NONE;
  }
}
