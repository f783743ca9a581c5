// The commands of `baton`. Each returns the exit status. Main thread only.
#pragma once

#include "vm/host/run_flags.h"

int command_run(Invocation *call);
int command_repl(Invocation *call);
int command_attach(Invocation *call);
int command_replay(Invocation *call);
int command_check(Invocation *call);
int command_partition(Invocation *call);
int command_sweep(Invocation *call);
int command_info(Invocation *call);
int command_compile(Invocation *call);
int command_plot(Invocation *call);
int command_import(Invocation *call);
int command_interpret(Invocation *call);
int command_serve(Invocation *call);
int command_serve_job(Invocation *call);
int command_unsupported(Invocation *call);

// For the commands that make a session. Each returns an exit status.
int read_inputs(Invocation *call, RunOptions *options);
int run_session(RunOptions *options, Resumption *resumption);
