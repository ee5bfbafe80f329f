/*
 * Asks for 90 units for ten minutes and then 60 for twenty, within six hours.
 *
 *     cc submit.c $(pkg-config --cflags --libs admit) -o submit && ./submit backup-0412
 */
#include <admit.h>
#include <inttypes.h>
#include <stdio.h>

static struct admit_value *make_job(const char *key)
{
    struct admit_value *job = admit_value_new();
    /* With a key, the library may send the job again after a lost connection. */
    if (admit_put_text(job, "key", key) || admit_put_text(job, "deadline", "+6h") ||
        admit_add_stage(job, 600, 90) || admit_add_stage(job, 1200, 60)) {
        admit_value_free(job);
        return NULL;
    }
    return job;
}

static int ask(struct admit_client *client, const struct admit_value *job)
{
    struct admit_value *stored = NULL;
    struct admit_value *answer = NULL;
    int status = 0;
    if (admit_submit(client, job, &stored) ||
        admit_wait(client, admit_int(stored, "job"), 60000, &answer)) {
        fprintf(stderr, "%s\n", admit_error_message(client));
        status = 1;
    } else if (admit_text(answer, "reason")) {
        printf("%s: %s\n", admit_text(answer, "state"), admit_text(answer, "message"));
        status = 3;
    } else {
        printf("%s: start %" PRId64 "\n", admit_text(answer, "state"), admit_int(answer, "start"));
    }
    admit_value_free(stored);
    admit_value_free(answer);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: submit KEY\n");
        return 2;
    }
    struct admit_client *client = admit_client_new(); /* reads ADMIT_SERVER and the like */
    struct admit_value *job = make_job(argv[1]);
    int status = client && job ? ask(client, job) : 1;
    admit_value_free(job);
    admit_client_free(client);
    return status;
}
