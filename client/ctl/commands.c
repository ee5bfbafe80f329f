#include "client/ctl/commands.h"

#define JOB_NAME (TAKES(OPT_KEY) | TAKES(OPT_CLIENT))
#define INTERVAL (TAKES(OPT_POOL) | TAKES(OPT_FROM) | TAKES(OPT_UNTIL))
#define STAGES_HELP                                                                                \
    "A STAGE is DURATION:DEMAND, such as 10m:90 or 1h:gpu=4,memory=64Gi. A job's\n"                \
    "stages run back to back.\n"
#define JOB_HELP "A JOB is a number or a key. Give a key that is all digits with --key.\n"

const struct command commands[] = {
    {"submit", "STAGE...", "ask for capacity, and print the answer",
     STAGES_HELP
     "With --file, the other options fill in what a job leaves out, and one bad row\n"
     "means that nothing is submitted. With --every, each date gets a job of its own.\n\n"
     "  admitctl submit 10m:90 20m:60 --deadline +6h --weight 5\n"
     "  admitctl submit --volume 400k --max-demand 50 --deadline +1d\n"
     "  admitctl submit 2h:40 --release 22:00 --deadline 06:00 --every day --key sync\n",
     NEW_JOB_OPTIONS | TAKES(OPT_FILE) | TAKES(OPT_ORIGIN) | TAKES(OPT_IGNORE_COLUMNS) |
         TAKES(OPT_EVERY) | TAKES(OPT_FOR) | TAKES(OPT_WAIT) | TAKES(OPT_NO_WAIT),
     SIZE_MAX, false, command_submit},
    {"quote", "STAGE...", "ask what submit would answer now; stores nothing", STAGES_HELP,
     NEW_JOB_OPTIONS, SIZE_MAX, false, command_quote},
    {"run", "STAGE... -- COMMAND [ARGUMENT]...",
     "run a command as soon as there is capacity for it",
     STAGES_HELP "COMMAND and --on-stage get ADMIT_JOB, ADMIT_END, ADMIT_DEMAND, ADMIT_ITEMS and\n"
                 "more; see admitctl(1). The exit status is the command's, or:\n\n"
                 "  124  it was stopped, since its job's time ran out or its job was withdrawn\n"
                 "  125  it never started, since its job was rejected or admitctl failed\n"
                 "  126  it could not be executed\n"
                 "  127  it was not found\n",
     NEW_JOB_OPTIONS | TAKES(OPT_BOOKED_JOB) | TAKES(OPT_NO_MOVE_UP) | TAKES(OPT_ON_STAGE) |
         TAKES(OPT_WARN) | TAKES(OPT_WARN_SIGNAL) | TAKES(OPT_KILL_AFTER),
     SIZE_MAX, true, command_run},
    {"get", "JOB...", "show jobs as they are now", JOB_HELP, JOB_NAME, SIZE_MAX, false,
     command_get},
    {"wait", "JOB...", "show jobs once they are decided", JOB_HELP,
     JOB_NAME | TAKES(OPT_WAIT_UNTIL), SIZE_MAX, false, command_wait},
    {"explain", "JOB", "say why a job was decided so, and what would fit", JOB_HELP, JOB_NAME, 1,
     false, command_explain},
    {"modify", "JOB [STAGE]...", "change a job, or leave it as it is if that does not fit",
     JOB_HELP "For a running job, give all its stages, counted from its start.\n",
     JOB_NAME | JOB_OPTIONS, SIZE_MAX, false, command_modify},
    {"start", "JOB...", "start admitted jobs now, if there is room", JOB_HELP, JOB_NAME, SIZE_MAX,
     false, command_start},
    {"keepalive", "JOB...", "renew jobs that were submitted with --keepalive", JOB_HELP, JOB_NAME,
     SIZE_MAX, false, command_keepalive},
    {"cancel", "JOB...", "withdraw jobs and free what they hold", JOB_HELP,
     JOB_NAME | TAKES(OPT_SERIES), SIZE_MAX, false, command_cancel},
    {"finish", "JOB...", "complete running jobs early and free the rest", JOB_HELP, JOB_NAME,
     SIZE_MAX, false, command_finish},
    {"queue", "", "show what runs and what is next",
     "It shows the first 100 jobs. An admitted job starts at its START at the latest.\n"
     "LEFT is how much of its booked time a job still has.\n",
     TAKES(OPT_POOL) | TAKES(OPT_CLIENT) | TAKES(OPT_LIMIT), 0, false, command_queue},
    {"list", "", "list jobs, the oldest first",
     "States are pending, admitted, running, completed, rejected, cancelled and\n"
     "revoked. --from and --until pick the jobs that hold capacity in between.\n",
     INTERVAL | TAKES(OPT_STATE) | TAKES(OPT_CLIENT) | TAKES(OPT_NEWEST_FIRST) | TAKES(OPT_LIMIT) |
         TAKES(OPT_CSV) | TAKES(OPT_SERIES),
     0, false, command_list},
    {"watch", "", "follow events, across restarts of the daemon",
     "Types are admitted, rejected, started, stage, completed, cancelled, modified,\n"
     "moved and revoked.\n",
     TAKES(OPT_POOL) | TAKES(OPT_JOB) | TAKES(OPT_TYPE) | TAKES(OPT_SINCE) | TAKES(OPT_LIMIT), 0,
     false, command_watch},
    {"status", "", "show the daemon and its pools", NULL, 0, 0, false, command_status},
    {"timeline", "", "draw use against capacity, and each job's stages",
     "It covers every pool from now to the last promise, with up to 20 jobs a pool.\n",
     INTERVAL | TAKES(OPT_LIMIT), 0, false, command_timeline},
    {"availability", "", "list free capacity over time", NULL, INTERVAL | TAKES(OPT_LIMIT), 0,
     false, command_availability},
    {"windows", "", "list the latest planning windows, each with its proven gap", NULL,
     TAKES(OPT_POOL) | TAKES(OPT_LIMIT), 0, false, command_windows},
    {"plan", "", "close the current window now (operators)", NULL, TAKES(OPT_POOL), 0, false,
     command_plan},
    {"capacity", "AMOUNT", "change a pool's capacity (operators)",
     "It holds from now and for good, unless --from or --until is given. A change\n"
     "that breaks promises needs --force, which moves jobs where it can and revokes\n"
     "the rest.\n\n"
     "  admitctl capacity 40 --from 22:00 --until 02:00 --dry-run\n",
     INTERVAL | TAKES(OPT_DRY_RUN) | TAKES(OPT_FORCE), 1, false, command_capacity},
    {"reload", "", "apply the changed configuration file (operators)",
     "A change that breaks promises needs --force.\n", TAKES(OPT_FORCE), 0, false, command_reload},
    {"backup", "FILE", "save a consistent copy of the database (operators)",
     "Only you can read FILE. It appears once it is whole, and replaces another only\n"
     "with --force. For a database in PostgreSQL, use pg_dump.\n",
     TAKES(OPT_FORCE), 1, false, command_backup},
    {"token", "[NAME]", "make a token, and the configuration that goes with it",
     "The first line is the token, for the client. The rest is for admitd.conf.\n", TAKES(OPT_ROLE),
     1, false, command_token},
    {0},
};
