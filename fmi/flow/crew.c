#include "fmi/flow/crew.h"

#include "base/text.h"
#include "fmi/flow/conduit.h"

#include <signal.h>
#include <uv.h>

// For the report of a model that overflows the thread's own.
enum {
    SIGNAL_STACK = 64 * 1024
};

typedef struct Hand {
    Crew *crew;
    size_t number;
    Junction here, there; // the first hand's end, and its own
    int64_t rounds;
    uv_thread_t thread;
} Hand;

struct Crew {
    Arena arena;
    Hand *hands;
    size_t count, started;
    Share share; // NULL to end
    void *context;
};

static void serve(void *context)
{
    Hand *hand = context;
    stack_t stack = {memory_zeroed(1, SIGNAL_STACK), 0, SIGNAL_STACK}, earlier;
    sigaltstack(&stack, &earlier);
    text_use_plain_locale();
    for (int64_t round = 0; junction_arrive(&hand->there, round), hand->crew->share; round++) {
        hand->crew->share(hand->crew->context, hand->number);
        junction_emit(&hand->there, round + 1);
    }
    sigaltstack(&earlier, NULL);
    free(stack.ss_sp);
}

Crew *crew_new(size_t hands)
{
    Crew *crew = memory_zeroed(1, sizeof *crew);
    crew->hands = ARENA_ARRAY(&crew->arena, Hand, hands);
    crew->count = hands;
    crew->started = 1;
    return crew;
}

size_t crew_size(const Crew *crew)
{
    return crew->count;
}

// Like running out of memory, this is not survived.
static void start_hand(Crew *crew)
{
    Hand *hand = &crew->hands[crew->started];
    hand->crew = crew;
    hand->number = crew->started++;
    junction_join(&crew->arena, &hand->here, &hand->there, 0, false);
    junction_join(&crew->arena, &hand->there, &hand->here, 1, false);
    if (uv_thread_create(&hand->thread, serve, hand) != 0)
        abort();
}

void crew_run(Crew *crew, size_t hands, Share share, void *context)
{
    crew->share = share;
    crew->context = context;
    while (crew->started < hands)
        start_hand(crew);
    for (Hand *hand = crew->hands + 1; hand < crew->hands + hands; hand++)
        junction_emit(&hand->here, hand->rounds++);
    share(context, 0);
    for (Hand *hand = crew->hands + 1; hand < crew->hands + hands; hand++)
        junction_arrive(&hand->here, hand->rounds);
}

void crew_free(Crew *crew)
{
    if (!crew)
        return;
    crew->share = NULL;
    for (Hand *hand = crew->hands + 1; hand < crew->hands + crew->started; hand++) {
        junction_emit(&hand->here, hand->rounds);
        uv_thread_join(&hand->thread);
    }
    arena_free(&crew->arena);
    free(crew);
}
