// The side of an isolated model that has the FMU.
#include "fmi/isolation/isolation.h"

#include "base/shared.h"
#include "fmi/fmu/library/call_log.h"
#include "fmi/isolation/mailbox.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    FIXED_ARGUMENTS = 5
};

static void *end_with_host(void *unused)
{
    (void)unused;
    while (read(LIFELINE_DESCRIPTOR, &(char){0}, 1) != 0)
        continue;
    kill(0, SIGKILL); // its own group, with whatever the FMU has started
    return NULL;
}

// The host reads them whenever it waits for an answer.
static void relay(void *data, Level level, const char *line)
{
    Mailbox *mailbox = data;
    while (mailbox->messages_sent - mailbox->messages_read >= MAILBOX_MESSAGES)
        usleep(1000);
    MailMessage *message = &mailbox->messages[mailbox->messages_sent % MAILBOX_MESSAGES];
    message->level = level;
    snprintf(message->text, sizeof message->text, "%s", line);
    mailbox->messages_sent++;
}

static Model *open_model(const Mailbox *mailbox, char **arguments, Error *error)
{
    Arena arena = {0};
    StructuralParameters structural = {0};
    for (char **pair = arguments + FIXED_ARGUMENTS; pair[0] && pair[1]; pair += 2)
        LIST_APPEND(&arena, structural, (StructuralParameter){pair[0], pair[1]});
    ModelType *type = !*arguments[4] || call_log_open(arguments[4], true, error)
                          ? fmu_load(arguments[0], structural, error)
                          : NULL;
    arena_free(&arena);
    if (!type)
        return NULL;
    Model *model = model_new(type, arguments[1], NULL, arguments[2]);
    shared_release(type);
    model->is_verbose = mailbox->numbers[0] != 0;
    model->is_visible = mailbox->numbers[1] != 0;
    model->log_categories = mailbox->numbers[2] != 0 ? memory_text(arguments[3]) : NULL;
    if (model_open(model, error))
        return model;
    shared_release(model);
    return NULL;
}

static Status exchange(Mailbox *mailbox, Model *model, Buffer *room)
{
    Type type = mailbox->type;
    size_t count = mailbox->count;
    const unsigned *references = (const unsigned *)mailbox->bytes;
    void *values = buffer_reserve(room, count * type_size(type));
    if (mailbox->call == CALL_SET) {
        mailbox_read_values(mailbox, type, count, values);
        return model->calls.set[type](model->self, references, count, values);
    }
    Status status = model->calls.get[type](model->self, references, count, values);
    return status > STATUS_WARNING || mailbox_write_values(mailbox, type, count, values)
               ? status
               : model_set_last_error(model, "its values are more than 1 GiB");
}

static Status serialize(Mailbox *mailbox, Model *model)
{
    Buffer state = {0};
    Status status = model->calls.serialize(model, &state);
    if (state.length > MAILBOX_ROOM)
        status = model_set_last_error(model, "its state is more than 1 GiB");
    else
        memcpy(mailbox->bytes, buffer_text(&state), mailbox->size = state.length);
    buffer_free(&state);
    return status;
}

static Status answer(Mailbox *mailbox, Model *model, Buffer *room)
{
    const ModelInterface *calls = &model->calls;
    double *numbers = mailbox->numbers;
    bool asks_to_stop = false;
    switch (mailbox->call) {
    case CALL_SET_UP:
        return calls->set_up(model, numbers[0], numbers[1], numbers[2]);
    case CALL_BEGIN_INITIALISATION:
        return calls->begin_initialisation(model);
    case CALL_END_INITIALISATION:
        return calls->end_initialisation(model);
    case CALL_TERMINATE:
        return calls->terminate(model);
    case CALL_GET:
    case CALL_SET:
        return exchange(mailbox, model, room);
    case CALL_STEP:
        model->steps_are_final = numbers[2] > 1;
        return calls->step(model->self, numbers[0], numbers[1], numbers[2] != 0);
    case CALL_EXPLAIN_DISCARD:
        calls->explain_discard(model, &numbers[0], &asks_to_stop);
        numbers[1] = asks_to_stop;
        return STATUS_OK;
    case CALL_LONGEST_STEP:
        numbers[0] = model_longest_step(model);
        return STATUS_OK;
    case CALL_SAVE_STATE:
        return calls->save_state(model);
    case CALL_ROLL_BACK:
        return calls->roll_back(model);
    case CALL_SERIALIZE:
        return serialize(mailbox, model);
    case CALL_DESERIALIZE:
        return calls->deserialize(model, mailbox->bytes, mailbox->size);
    default:
        calls->close(model);
        return STATUS_OK;
    }
}

// The host names the model and the cause of a crash, and kills this process when it has done.
int isolation_serve(char **arguments)
{
    Mailbox *mailbox =
        mmap(NULL, MAILBOX_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, MAILBOX_DESCRIPTOR, 0);
    pthread_t watcher;
    if (mailbox == MAP_FAILED || getpgrp() != getpid() ||
        pthread_create(&watcher, NULL, end_with_host, NULL) != 0)
        return ERROR_INPUT;
    for (int number = 1; number < NSIG; number++)
        signal(number, number == SIGPIPE || number == SIGTTOU ? SIG_IGN : SIG_DFL);
    if (mailbox->relays_messages)
        console_divert(relay, mailbox);
    Model *model = NULL;
    Buffer room = {0};
    for (Error error = {0};; sem_post(&mailbox->answered)) {
        while (!mailbox_wait(&mailbox->asked, 3600))
            continue;
        if (model) {
            model->last_error[0] = model->remark[0] = '\0';
            mailbox->status = answer(mailbox, model_in_call = model, &room);
        } else {
            mailbox->status =
                (model = open_model(mailbox, arguments, &error)) ? STATUS_OK : STATUS_ERROR;
        }
        if (mailbox->status > STATUS_WARNING)
            snprintf(mailbox->last_error, sizeof mailbox->last_error, "%.399s",
                     model ? model->last_error : error.message);
        if (mailbox->status > STATUS_WARNING && model)
            memcpy(mailbox->remark, model->remark, sizeof mailbox->remark);
        if (mailbox->call == CALL_CLOSE)
            fflush(NULL);
    }
}
