/* The command `token`. */
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/output.h"
#include "client/ctl/remote/params.h"
#include "common/base/alloc.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

enum {
    TOKEN_BYTES = 32,
    LONGEST_NAME = 40,
};

static void write_hex(const unsigned char *bytes, size_t size, char *text)
{
    for (size_t i = 0; i < size; i++)
        snprintf(text + 2 * i, 3, "%02x", bytes[i]);
}

int command_token(const struct invocation *call)
{
    const char *name = call->word_count ? call->words[0] : "NAME";
    const char *role = call->options[OPT_ROLE] ? call->options[OPT_ROLE] : "client";
    if (!name[0] || strlen(name) > LONGEST_NAME || name[strspn(name, NAME_CHARACTERS)])
        usage_error(call,
                    "a client's name has up to %d letters, digits, dots, dashes and "
                    "underscores",
                    LONGEST_NAME);
    if (strcmp(role, "client") != 0 && strcmp(role, "observer") != 0 &&
        strcmp(role, "operator") != 0)
        usage_error(call, "--role is client, observer or operator");

    char token[2 * TOKEN_BYTES + 1];
    unsigned char digest[SHA256_DIGEST_LENGTH];
    char hash[2 * SHA256_DIGEST_LENGTH + 1];
    unsigned char bytes[TOKEN_BYTES];
    if (getentropy(bytes, sizeof bytes) != 0) {
        complain("cannot get random bytes: %m");
        return STATUS_FAILED;
    }
    write_hex(bytes, sizeof bytes, token);
    write_hex(must_have(SHA256((const unsigned char *)token, strlen(token), digest)), sizeof digest,
              hash);
    if (call->options[OPT_JSON]) {
        struct json_writer result = params_begin();
        json_put_text(&result, "client", name);
        json_put_text(&result, "token", token);
        json_put_text(&result, "token_sha256", hash);
        json_put_text(&result, "role", role);
        print_object(&result);
    } else {
        print("%s\n\n# Give the token above to the client, and add this to admitd.conf.\n"
              "[client %s]\ntoken_sha256 = %s\nrole = %s\n",
              token, name, hash, role);
    }
    return STATUS_DONE;
}
