// `baton serve`, and the command of its child processes.
#include "base/console.h"
#include "base/process.h"
#include "base/text.h"
#include "vm/cli/commands.h"
#include "vm/serve/job.h"
#include "vm/serve/routes.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

// Scripts that give Maestro port 0 look for a number in braces on standard error.
static void announce(const WebServer *server, const WebAccess *access)
{
    if (!access->port)
        console_say("The port is {%ld}", strtol(strrchr(web_url(server), ':') + 1, NULL, 10));
    printf("Serving Maestro's API at %s\n", web_url(server));
    fflush(stdout);
}

static int serve(WebAccess access)
{
    Registry registry = {.lock = PTHREAD_MUTEX_INITIALIZER};
    WebRoutes routes = {routes_answer, &registry, ROUTES_THREADS, .admits_applications = true};
    Error error;
    int number;
    sigset_t endings = process_ending_signals();
    pthread_sigmask(SIG_BLOCK, &endings, NULL); // before there are threads, so that none gets one
    signal(SIGCHLD, SIG_DFL); // if it came ignored, there would be no child to wait for
    WebServer *server = web_open(access, routes, &error);
    if (!server)
        return report_error(&error);
    announce(server, &access);
    sigwait(&endings, &number);
    registry_close(&registry);
    web_close(server);
    return 0;
}

int command_serve(Invocation *call)
{
    const char *where = "8082", *token = NULL;
    WebAccess access;
    Error error;
    // clang-format off
    const Option options[] = {
        {"--port", "-p", "[ADDRESS:]PORT", OPTION_TEXT, &where, "where to listen (127.0.0.1:8082); port 0 picks one"},
        {"--token", NULL, "TOKEN", OPTION_TEXT, &token, "what each request must show ($BATON_TOKEN)"},
        {0},
    };
    // clang-format on
    if (!options_parse(call, options, 0))
        return call->status;
    if (call->operands.count)
        return usage_error(call, "it takes only options, and not '%s'", call->operands.items[0]);
    if (!guard_configure(&access, where, token, &error))
        return usage_error(call, "%s", error.message);
    return serve(access);
}

int command_serve_job(Invocation *call)
{
    char **words = call->arguments;
    if (!words[0] || !words[1] || !words[2] ||
        !process_depend_on((pid_t)strtol(words[2], NULL, 10), SIGKILL)) {
        console_say("baton: only `baton serve` runs " JOB_COMMAND);
        return ERROR_INPUT;
    }
    return job_run(text_equal(words[0], "simulate"), words[1]);
}
