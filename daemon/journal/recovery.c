/* Getting a journal back to JOURNAL_READY after a failed commit or a clock step back. */
#include <stdlib.h>

#include "common/base/clock.h"
#include "daemon/journal/journal_state.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"

enum {
    RETRY_MS = 200
};

static void enter(struct journal *journal, enum journal_state state)
{
    if (journal->state == state)
        return;
    journal->state = state;
    journal->observer.state_changed(journal->observer.planner.context);
}

void recovery_suspend(struct journal *journal)
{
    journal->generation++;
    enter(journal, JOURNAL_RESTORING);
}

bool recovery_adopt(struct journal *journal, struct restored *restored, struct error *error)
{
    restored_free(&journal->memory);
    journal->memory = *restored;
    *restored = (struct restored){0};
    journal->open.revision = journal->writing.revision = journal->stored_revision = 0;
    journal->open.last_seq = journal->memory.last_seq;
    struct error cause;
    return planner_configure(journal->memory.planner, journal->settings, clock_wall_ms(), &cause) ||
           fail(error, cause.code,
                "%s. Start with the settings as they were, and force the change with admitctl "
                "capacity --force or admitctl reload --force",
                cause.message);
}

static void run_recovery(void *context)
{
    struct journal *journal = context;
    journal->written = store_test_write(journal->store, &journal->error);
    if (journal->must_load)
        store_load(journal->store, &journal->recorder, clock_wall_ms(), &journal->loaded,
                   &journal->error);
}

/*
 * A disk may take the small test but no real commit. So a second failure in a row brings a pause,
 * in which requests are refused at once rather than each causing another reload.
 */
static enum journal_state outcome(const struct journal *journal, bool loaded)
{
    if (journal->must_load && !loaded)
        return JOURNAL_LOST;
    bool pause = journal->state == JOURNAL_RESTORING && journal->failures > 1;
    return journal->written && !pause ? JOURNAL_READY : JOURNAL_READ_ONLY;
}

static void recovery_done(void *context)
{
    struct journal *journal = context;
    enum journal_state state = outcome(journal, journal->loaded.planner != NULL);
    struct error error;
    journal->busy = false;
    if (journal->loaded.planner && !recovery_adopt(journal, &journal->loaded, &error)) {
        log_error("%s", error.message);
        _Exit(EXIT_FAILURE);
    }
    if (state != JOURNAL_READY && journal->state == JOURNAL_RESTORING)
        log_nuisance("changes are refused until the database works again: %s",
                     journal->error.message);
    else if (state == JOURNAL_READY && journal->failures == 1)
        log_info("the database takes writes again");
    if (state != JOURNAL_READY)
        loop_after_ms(journal->retry, RETRY_MS);
    enter(journal, state);
}

void recovery_begin(struct journal *journal)
{
    if (journal->stopping)
        return;
    journal->must_load = journal->state != JOURNAL_READ_ONLY;
    journal_begin_task(journal, run_recovery, recovery_done);
}
