// The live page of a run. It only reads: a browser asks for what it wants, when it is ready for
// it. The loop's thread opens, ticks and closes it. It borrows the engine, which has a journal.
#pragma once

#include "stdlib/web/guard.h"
#include "swap/run/engine.h"

typedef struct LivePage LivePage;

// NULL on failure.
LivePage *live_page_open(Engine *engine, WebAccess access, const char *title, Error *error);

// The rest accept NULL.
void live_page_tick(LivePage *page);

// Takes the last row. It comes before the journal is told of the end.
void live_page_settle(LivePage *page);

// A page that is watching is given a moment to see the end.
void live_page_close(LivePage *page);
