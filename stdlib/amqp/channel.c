#include "stdlib/amqp/channel.h"

#include "base/files.h"

#include <amqp_ssl_socket.h>
#include <amqp_tcp_socket.h>
#include <fcntl.h>
#include <stdio.h>

enum {
    NUMBER = 1, // of the channel
    PATIENCE_SECONDS = 5,
    QUEUE_LIFE_MS = 10 * 60 * 1000, // after its consumer has gone
};

static const char SYSTEM_CERTIFICATES[] = "/etc/ssl/certs/ca-certificates.crt";

// Both kinds of close have their text in the same place.
static bool fail_by_method(amqp_method_t method, Error *error)
{
    amqp_bytes_t text =
        method.id == AMQP_CONNECTION_CLOSE_METHOD
            ? ((amqp_connection_close_t *)method.decoded)->reply_text
        : method.id == AMQP_CHANNEL_CLOSE_METHOD
            ? ((amqp_channel_close_t *)method.decoded)->reply_text
            : amqp_cstring_bytes(method.id == AMQP_BASIC_CANCEL_METHOD ? "the queue is gone"
                                                                       : "something unexpected");
    return fail_run(error, NOWHERE, "the broker says: %.*s", (int)text.len,
                    (const char *)text.bytes);
}

static bool check_status(int status, Error *error)
{
    return status == AMQP_STATUS_OK || fail_run(error, NOWHERE, "%s", amqp_error_string2(status));
}

static bool check_reply(amqp_rpc_reply_t reply, Error *error)
{
    if (reply.reply_type == AMQP_RESPONSE_SERVER_EXCEPTION)
        return fail_by_method(reply.reply, error);
    return reply.reply_type == AMQP_RESPONSE_NORMAL ||
           check_status(reply.library_error ? reply.library_error : AMQP_STATUS_CONNECTION_CLOSED,
                        error);
}

static bool check_last(const Channel *channel, Error *error)
{
    return check_reply(amqp_get_rpc_reply(channel->state), error);
}

// librabbitmq verifies the certificate and the host's name unless it is told not to.
static amqp_socket_t *make_secure_socket(Channel *channel, Error *error)
{
    const ChannelOptions *options = channel->options;
    const char *authorities = *options->ca_file ? options->ca_file : SYSTEM_CERTIFICATES;
    amqp_socket_t *socket = amqp_ssl_socket_new(channel->state);
    if (!socket || amqp_ssl_socket_set_cacert(socket, authorities) != AMQP_STATUS_OK)
        fail(error, "cannot read certificates from %s", authorities);
    else if (*options->certificate_file &&
             amqp_ssl_socket_set_key(socket, options->certificate_file,
                                     *options->key_file
                                         ? options->key_file
                                         : options->certificate_file) != AMQP_STATUS_OK)
        fail(error, "cannot read the certificate %s, or its key", options->certificate_file);
    else
        return socket;
    return NULL;
}

static bool reach(Channel *channel, const struct amqp_connection_info *address, Error *error)
{
    amqp_socket_t *socket =
        address->ssl ? make_secure_socket(channel, error) : amqp_tcp_socket_new(channel->state);
    if (!socket)
        return false;
    int status = amqp_socket_open_noblock(socket, address->host, address->port,
                                          &(struct timeval){PATIENCE_SECONDS, 0});
    if (status == AMQP_STATUS_SOCKET_ERROR)
        return fail_run(error, NOWHERE,
                        "it refuses the connection, or cannot be reached; is the broker running?");
    if (status == AMQP_STATUS_SSL_CONNECTION_FAILED || status == AMQP_STATUS_SSL_PEER_VERIFY_FAILED)
        return fail_run(error, NOWHERE,
                        "TLS failed: it does not speak TLS there, or no authority in ca_file "
                        "vouches for its certificate");
    if (status == AMQP_STATUS_OK)
        fcntl(channel_descriptor(channel), F_SETFD, FD_CLOEXEC);
    return check_status(status, error);
}

static bool log_in(Channel *channel, const struct amqp_connection_info *address, Error *error)
{
    const ChannelOptions *options = channel->options;
    struct timeval patience = {PATIENCE_SECONDS, 0};
    amqp_table_entry_t wishes[] = {{amqp_cstring_bytes("authentication_failure_close"),
                                    {AMQP_FIELD_KIND_BOOLEAN, {.boolean = true}}},
                                   {amqp_cstring_bytes("consumer_cancel_notify"),
                                    {AMQP_FIELD_KIND_BOOLEAN, {.boolean = true}}}};
    amqp_table_entry_t property = {amqp_cstring_bytes("capabilities"),
                                   {AMQP_FIELD_KIND_TABLE, {.table = {COUNT_OF(wishes), wishes}}}};
    amqp_set_handshake_timeout(channel->state, &patience);
    amqp_set_rpc_timeout(channel->state, &patience);
    return check_reply(
        amqp_login_with_properties(channel->state, *address->vhost ? address->vhost : "/", 0,
                                   AMQP_DEFAULT_FRAME_SIZE, options->heartbeat,
                                   &(amqp_table_t){1, &property}, AMQP_SASL_METHOD_PLAIN,
                                   *options->user ? options->user : address->user,
                                   *options->password ? options->password : address->password),
        error);
}

static bool begin_channel(Channel *channel, Error *error)
{
    amqp_channel_open(channel->state, NUMBER);
    return check_last(channel, error);
}

// A broker closes the channel on which something is asked for that it does not have.
static bool reopen_if_missing(Channel *channel, bool *is_missing, Error *error)
{
    amqp_rpc_reply_t reply = amqp_get_rpc_reply(channel->state);
    *is_missing = reply.reply_type == AMQP_RESPONSE_SERVER_EXCEPTION &&
                  reply.reply.id == AMQP_CHANNEL_CLOSE_METHOD &&
                  ((amqp_channel_close_t *)reply.reply.decoded)->reply_code == AMQP_NOT_FOUND;
    if (!*is_missing)
        return check_reply(reply, error);
    return check_status(amqp_send_method(channel->state, NUMBER, AMQP_CHANNEL_CLOSE_OK_METHOD,
                                         &(amqp_channel_close_ok_t){0}),
                        error) &&
           begin_channel(channel, error);
}

// One that is there is taken as it is.
static bool find_exchange(Channel *channel, Error *error)
{
    const ChannelOptions *options = channel->options;
    bool is_missing = *options->exchange;
    for (int is_passive = 1; is_missing && is_passive >= 0; is_passive--) {
        amqp_exchange_declare(channel->state, NUMBER, amqp_cstring_bytes(options->exchange),
                              amqp_cstring_bytes(options->exchange_type), is_passive, false, false,
                              false, amqp_empty_table);
        if (!reopen_if_missing(channel, &is_missing, error))
            return false;
    }
    return true;
}

static bool find_queue(Channel *channel, Error *error)
{
    const ChannelOptions *options = channel->options;
    amqp_table_entry_t expiry = {amqp_cstring_bytes("x-expires"),
                                 {AMQP_FIELD_KIND_I32, {.i32 = QUEUE_LIFE_MS}}};
    bool is_missing = true;
    for (int is_passive = options->is_queue_kept; is_missing && is_passive >= 0; is_passive--) {
        amqp_queue_declare(channel->state, NUMBER, amqp_cstring_bytes(options->queue), is_passive,
                           options->is_queue_kept, false, false,
                           (amqp_table_t){!options->is_queue_kept, &expiry});
        if (!reopen_if_missing(channel, &is_missing, error))
            return false;
    }
    return true;
}

static bool consume(Channel *channel, Error *error)
{
    const ChannelOptions *options = channel->options;
    amqp_bytes_t queue = amqp_cstring_bytes(options->queue);
    if (*options->exchange)
        amqp_queue_bind(channel->state, NUMBER, queue, amqp_cstring_bytes(options->exchange),
                        amqp_cstring_bytes(options->key), amqp_empty_table);
    if (check_last(channel, error))
        amqp_basic_qos(channel->state, NUMBER, 0, (uint16_t)options->prefetch, false);
    if (check_last(channel, error))
        amqp_basic_consume(
            channel->state, NUMBER, queue, amqp_empty_bytes, false, options->is_fleeting,
            /* exclusive, or two links would share the messages out */ true, amqp_empty_table);
    return check_last(channel, error);
}

bool channel_open(Channel *channel, const ChannelOptions *options, Error *error)
{
    struct amqp_connection_info address;
    char *url = memory_text(options->url);
    *channel = (Channel){amqp_new_connection(), options, ""};
    amqp_default_connection_info(&address);
    bool ok = amqp_parse_url(url, &address) == AMQP_STATUS_OK ||
              fail(error, "the URL is not of the form amqp[s]://user:password@host:port/vhost");
    if (ok) {
        snprintf(channel->where, sizeof channel->where, "%s:%d", address.host, address.port);
        ok = (reach(channel, &address, error) && log_in(channel, &address, error) &&
              begin_channel(channel, error) && find_exchange(channel, error) &&
              (!*options->queue || (find_queue(channel, error) && consume(channel, error)))) ||
             error_prefix(error, "cannot use the broker at %s: ", channel->where);
    }
    free(url);
    if (!ok)
        channel_close(channel, false);
    return ok;
}

void channel_close(Channel *channel, bool is_sound)
{
    if (!channel->state)
        return;
    amqp_set_rpc_timeout(channel->state, &(struct timeval){1, 0});
    if (is_sound && *channel->options->queue && !channel->options->is_queue_kept)
        is_sound =
            amqp_queue_delete(channel->state, NUMBER, amqp_cstring_bytes(channel->options->queue),
                              false, false) != NULL;
    if (is_sound)
        amqp_connection_close(channel->state, AMQP_REPLY_SUCCESS);
    amqp_destroy_connection(channel->state);
    channel->state = NULL;
}

int channel_descriptor(const Channel *channel)
{
    return amqp_get_sockfd(channel->state);
}

Receipt channel_receive(Channel *channel, amqp_envelope_t *envelope, Error *error)
{
    amqp_maybe_release_buffers(channel->state);
    amqp_rpc_reply_t reply =
        amqp_consume_message(channel->state, envelope, &(struct timeval){0}, 0);
    int status = reply.reply_type == AMQP_RESPONSE_LIBRARY_EXCEPTION ? reply.library_error : 0;
    amqp_frame_t frame;
    if (status == AMQP_STATUS_TIMEOUT)
        return RECEIPT_NOTHING;
    if (status == AMQP_STATUS_UNEXPECTED_STATE &&
        amqp_simple_wait_frame_noblock(channel->state, &frame, &(struct timeval){0}) ==
            AMQP_STATUS_OK &&
        frame.frame_type == AMQP_FRAME_METHOD)
        return fail_by_method(frame.payload.method, error) ? RECEIPT_NOTHING : RECEIPT_LOST;
    return check_reply(reply, error) ? RECEIPT_MESSAGE : RECEIPT_LOST;
}

bool channel_acknowledge(Channel *channel, uint64_t tag, bool with_earlier, Error *error)
{
    return check_status(amqp_basic_ack(channel->state, NUMBER, tag, with_earlier), error);
}

bool channel_publish(Channel *channel, const char *key, const char *body, Error *error)
{
    amqp_basic_properties_t properties = {._flags = AMQP_BASIC_CONTENT_TYPE_FLAG |
                                                    AMQP_BASIC_DELIVERY_MODE_FLAG,
                                          .content_type = amqp_cstring_bytes("text/plain"),
                                          .delivery_mode = AMQP_DELIVERY_PERSISTENT};
    if (channel->options->is_fleeting) {
        properties.content_type = amqp_cstring_bytes("application/json");
        properties.delivery_mode = AMQP_DELIVERY_NONPERSISTENT;
    }
    return check_status(amqp_basic_publish(channel->state, NUMBER,
                                           amqp_cstring_bytes(channel->options->exchange),
                                           amqp_cstring_bytes(key), false, false, &properties,
                                           amqp_cstring_bytes(body)),
                        error);
}
