/* admitsim's commands. argv[0] is the command's name, and the result is the exit status. */
#ifndef SIM_COMMANDS_H
#define SIM_COMMANDS_H

int solve_command(int argc, char **argv);
int replay_command(int argc, char **argv);
int generate_command(int argc, char **argv);
int study_command(int argc, char **argv);

#endif
