#include "daemon/server/methods/backups.h"

#include <errno.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/runtime/worker.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/rpc/reads.h"

enum {
    PIECE_BYTES = 3 * 131072, /* a multiple of 3, so that base64 needs no padding */
    PIECE_TEXT_SIZE = PIECE_BYTES / 3 * 4 + 1,
};

struct backups {
    struct worker *worker;
};

struct backup {
    struct call *call;
    const struct store *store;
    int copy;
    struct error error;
};

struct piece {
    struct read read;
    struct call *call;
    int copy; /* its own descriptor, since the session may close the other at any time */
    int64_t offset;
    unsigned char *text;
};

struct backups *backups_new(struct event_base *base)
{
    return xcopy(&(struct backups){worker_new(base, 1)}, 1, sizeof(struct backups));
}

void backups_free(struct backups *backups)
{
    worker_free(backups->worker);
    free(backups);
}

void backup_end(struct session *session)
{
    if (session->backup >= 0)
        close(session->backup);
    session->backup = -1;
}

static void make_copy(void *task)
{
    struct backup *backup = task;
    backup->copy = store_backup(backup->store, &backup->error);
}

static void copy_made(void *task)
{
    struct backup *backup = task;
    struct session *session = backup->call->session;
    if (backup->copy < 0) {
        call_fail(backup->call, &backup->error);
    } else if (session->is_ending) {
        close(backup->copy);
        call_abandon(backup->call);
    } else {
        backup_end(session);
        session->backup = backup->copy;
        json_put_int(call_result(backup->call), "size", lseek(backup->copy, 0, SEEK_END));
        call_answer(backup->call);
    }
    free(backup);
}

bool method_backup(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)params;
    (void)now_ms;
    (void)error;
    const struct backups *backups = call->part;
    struct backup backup = {.call = call, .store = journal_store(call_journal(call))};
    worker_post(backups->worker, make_copy, copy_made, xcopy(&backup, 1, sizeof backup));
    return true;
}

static bool read_piece(struct read *read, struct reader *reader)
{
    (void)reader;
    struct piece *piece = (struct piece *)read;
    unsigned char *bytes = xresize(NULL, PIECE_BYTES, 1);
    ssize_t count = pread(piece->copy, bytes, PIECE_BYTES, piece->offset);
    if (count < 0) {
        fail(&read->error, ERROR_STORAGE_FAILED, "cannot read the copy: %s", strerror(errno));
    } else {
        read->bytes = PIECE_TEXT_SIZE;
        piece->text = xcalloc(PIECE_TEXT_SIZE, 1);
        EVP_EncodeBlock(piece->text, bytes, (int)count);
    }
    free(bytes);
    return count >= 0;
}

static void piece_read(struct read *read)
{
    struct piece *piece = (struct piece *)read;
    if (read->succeeded) {
        json_put_text(call_result(piece->call), "data", (const char *)piece->text);
        call_answer(piece->call);
    } else {
        call_fail(piece->call, &read->error);
    }
    close(piece->copy);
    free(piece->text);
    free(piece);
}

bool method_backup_read(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    struct piece piece = {.read = {.run = read_piece, .done = piece_read}, .call = call};
    if (!json_get_int(params, "offset", 0, DEMAND_MAX, &piece.offset, error))
        return false;
    if (call->session->backup < 0)
        return fail(error, ERROR_NOT_FOUND, "this connection has made no backup");
    piece.copy = dup(call->session->backup);
    if (piece.copy < 0)
        return fail(error, ERROR_OVERLOADED, "cannot read the copy: %s", strerror(errno));
    reads_start(call->session->rpc->reads, call->session->connection,
                xcopy(&piece, 1, sizeof piece));
    return true;
}
