#include "fmi/fmu/library/working_folder.h"

#include "base/text.h"

#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

static bool is_given_notice;
static _Thread_local WorkingFolder *in_call;

void working_folder_expect_notice(void)
{
    is_given_notice = true;
}

// The thread stops sharing its folder, so that the others never see it move.
void working_folder_will_change(void)
{
    if (in_call ? !in_call->host : gettid() != getpid()) // the second may be an FMU's own thread
        unshare(CLONE_FS);
    if (in_call && !in_call->host)
        in_call->host = getcwd(NULL, 0);
}

static void forget(char **path)
{
    free(*path);
    *path = NULL;
}

void working_folder_enter(WorkingFolder *folder, bool may_be_unheard)
{
    in_call = folder;
    if (folder->own || (folder->may_change && (may_be_unheard || !is_given_notice)))
        working_folder_will_change();
    if (folder->own && chdir(folder->own) != 0)
        forget(&folder->own);
}

void working_folder_leave(WorkingFolder *folder)
{
    in_call = NULL;
    if (!folder->host)
        return;
    free(folder->own);
    folder->own = getcwd(NULL, 0);
    if (text_equal(folder->own, folder->host) || chdir(folder->host) != 0)
        forget(&folder->own);
    forget(&folder->host);
}
