// bare_amqp fill|consume|acknowledge URL QUEUE COUNT: fills a queue with positions a millisecond
// apart, or empties it as plainly as librabbitmq can. It parses nothing, and acknowledges only if
// asked.
#include <amqp.h>
#include <amqp_tcp_socket.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int fill(amqp_connection_state_t state, amqp_bytes_t queue, long count)
{
    for (long i = 0; i < count; i++) {
        char body[128];
        snprintf(body, sizeof body,
                 "{\"time\":\"2026-01-01T00:%02ld:%02ld.%03ld+00:00\",\"x\":%ld,\"y\":0.5}",
                 i / 60000, i / 1000 % 60, i % 1000, i);
        if (amqp_basic_publish(state, 1, amqp_empty_bytes, queue, 0, 0, NULL,
                               amqp_cstring_bytes(body)))
            return 1;
    }
    while (amqp_queue_declare(state, 1, queue, 1, 1, 0, 0, amqp_empty_table)->message_count < count)
        amqp_maybe_release_buffers(state);
    return 0;
}

static int consume(amqp_connection_state_t state, amqp_bytes_t queue, long count, int acknowledges)
{
    if (acknowledges)
        amqp_basic_qos(state, 1, 0, 4000, 0);
    amqp_basic_consume(state, 1, queue, amqp_empty_bytes, 0, !acknowledges, 0, amqp_empty_table);
    for (amqp_envelope_t envelope; count > 0; count--) {
        amqp_maybe_release_buffers(state);
        if (amqp_consume_message(state, &envelope, NULL, 0).reply_type != AMQP_RESPONSE_NORMAL)
            return 1;
        if (acknowledges && count % 1000 == 1)
            amqp_basic_ack(state, 1, envelope.delivery_tag, 1);
        amqp_destroy_envelope(&envelope);
    }
    return 0;
}

int main(int count, char **arguments)
{
    struct amqp_connection_info at;
    amqp_connection_state_t state = amqp_new_connection();
    if (count != 5 || amqp_parse_url(arguments[2], &at) ||
        amqp_socket_open(amqp_tcp_socket_new(state), at.host, at.port))
        return 2;
    amqp_login(state, at.vhost, 0, AMQP_DEFAULT_FRAME_SIZE, 0, AMQP_SASL_METHOD_PLAIN, at.user,
               at.password);
    amqp_channel_open(state, 1);
    amqp_bytes_t queue = amqp_cstring_bytes(arguments[3]);
    if (!amqp_queue_declare(state, 1, queue, 0, 1, 0, 0, amqp_empty_table))
        return 2;
    long messages = strtol(arguments[4], NULL, 10);
    int status = strcmp(arguments[1], "fill") == 0
                     ? fill(state, queue, messages)
                     : consume(state, queue, messages, strcmp(arguments[1], "acknowledge") == 0);
    amqp_connection_close(state, AMQP_REPLY_SUCCESS);
    return status;
}
