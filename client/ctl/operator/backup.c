#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/remote/signals.h"
#include "common/base/alloc.h"

static bool cannot_write(const char *path)
{
    if (errno == EEXIST)
        complain("%s exists; give --force to replace it", path);
    else
        complain("cannot write %s: %m", path);
    return false;
}

static bool write_all(int fd, const unsigned char *bytes, size_t size)
{
    while (size) {
        ssize_t count = write(fd, bytes, size);
        if (count <= 0)
            return false;
        bytes += count;
        size -= (size_t)count;
    }
    return true;
}

/* Returns the number of bytes written, or 0 after saying what went wrong. */
static size_t write_piece(int fd, const char *path, const char *base64)
{
    size_t length = strlen(base64);
    unsigned char *bytes = xcalloc(length, 1);
    int size = EVP_DecodeBlock(bytes, (const unsigned char *)base64, (int)length);
    if (size >= 3)
        size -= (base64[length - 1] == '=') + (base64[length - 2] == '=');
    if (size <= 0)
        complain("the daemon's copy ends early or is damaged");
    bool written = size > 0 && (write_all(fd, bytes, (size_t)size) || cannot_write(path));
    free(bytes);
    return written ? (size_t)size : 0;
}

static bool download(const struct invocation *call, int fd, const char *path, int64_t *size)
{
    struct admit_value *reply = remote_call(call, "backup", NULL);
    bool going = reply != NULL;
    *size = admit_int(reply, "size");
    for (int64_t offset = 0; going && offset < *size;) {
        struct json_writer params = params_begin();
        json_put_int(&params, "offset", offset);
        admit_value_free(reply);
        reply = remote_call(call, "backup_read", &params);
        size_t count = reply ? write_piece(fd, path, text_of(reply, "data")) : 0;
        offset += (int64_t)count;
        going = count > 0;
    }
    admit_value_free(reply);
    return going && (fsync(fd) == 0 || cannot_write(path));
}

static bool sync_folder_of(const char *path)
{
    char *copy = xstrdup(path);
    int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool synced = (fd >= 0 && fsync(fd) == 0) || cannot_write(path);
    if (fd >= 0)
        close(fd);
    free(copy);
    return synced;
}

/* Some file systems cannot refuse to replace in a rename, and others have no links. */
static bool put_in_place(const char *draft, const char *path, bool replace)
{
    bool placed = renameat2(AT_FDCWD, draft, AT_FDCWD, path, replace ? 0 : RENAME_NOREPLACE) == 0 ||
                  (errno == EINVAL && link(draft, path) == 0);
    return (placed || cannot_write(path)) && sync_folder_of(path);
}

static bool may_write(const char *path, bool replace)
{
    struct stat existing;
    if (lstat(path, &existing) != 0)
        return true;
    if (!S_ISREG(existing.st_mode)) {
        complain("%s is not a regular file", path);
        return false;
    }
    errno = EEXIST;
    return replace || cannot_write(path);
}

static bool save(const struct invocation *call, const char *path, int64_t *size)
{
    char *draft = xformat("%s.part-XXXXXX", path);
    int fd = mkostemp(draft, O_CLOEXEC);
    bool saved = fd >= 0 ? download(call, fd, path, size) : cannot_write(path);
    if (fd >= 0) {
        if (close(fd) != 0 && saved)
            saved = cannot_write(path);
        saved = saved && put_in_place(draft, path, call->options[OPT_FORCE] != NULL);
        unlink(draft);
    }
    free(draft);
    return saved;
}

int command_backup(const struct invocation *call)
{
    if (!call->word_count || !call->words[0][0] || strcmp(call->words[0], "-") == 0)
        usage_error(call, "name the file to write");
    const char *path = call->words[0];
    if (!may_write(path, call->options[OPT_FORCE] != NULL))
        return STATUS_FAILED;
    int64_t size = 0;
    remote_be_patient(call);
    signals_catch(call->client, ending_signals);
    bool saved = save(call, path, &size);
    signals_release();
    int ending = signal_take_ending();
    if (ending)
        signal_die(ending);
    if (!saved)
        return STATUS_FAILED;

    if (call->options[OPT_JSON]) {
        struct json_writer result = params_begin();
        json_put_text(&result, "file", path);
        json_put_int(&result, "size", size);
        print_object(&result);
    } else {
        print_safely(PLAIN, "Saved %" PRId64 " bytes in %s.", size, path);
        print("\n");
    }
    return STATUS_DONE;
}
