/* Loading, running and freeing a program 1,000 times leaves memory flat, machine code included. */
#include <cellr.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WARM_UP = 50, CYCLES = 1000 };
/* Room for the allocator to settle. A leak of 260 bytes a cycle exceeds it. */
enum { SLACK_KB = 256 };

typedef struct {
    long resident, mapped, executable;
} kilobytes;

static void require(bool holds, const char *otherwise) {
    if (!holds) {
        fprintf(stderr, "cycles: %s\n", otherwise);
        exit(1);
    }
}

static kilobytes measure(void) {
    kilobytes total = {0, 0, 0};
    char line[4096], access[5];
    unsigned long start, end;
    long amount;
    FILE *maps = fopen("/proc/self/smaps", "r");
    require(maps != NULL, "cannot read the process's mappings");
    while (fgets(line, sizeof line, maps)) {
        if (sscanf(line, "%lx-%lx %4s", &start, &end, access) == 3) {
            total.mapped += (long)((end - start) / 1024);
            total.executable += strchr(access, 'x') ? (long)((end - start) / 1024) : 0;
        } else if (sscanf(line, "Anonymous: %ld", &amount) == 1) {
            total.resident += amount;
        }
    }
    fclose(maps);
    return total;
}

static void cycle(const char *path, kilobytes *while_loaded) {
    cellr_program *program;
    cellr_instance *instance;
    bool failed = cellr_load_file(path, NULL, &program) || cellr_instance_new(program, &instance) ||
                  cellr_react(instance, CELLR_SECOND);
    require(!failed, cellr_last_error());
    if (while_loaded) *while_loaded = measure();
    cellr_program_free(program);
    cellr_instance_free(instance);
}

int main(int argc, char **argv) {
    kilobytes loaded, before, after;
    require(argc == 2, "give a program to load");
    for (int i = 0; i < WARM_UP; i++) cycle(argv[1], &loaded);
    before = measure();
    for (int i = 0; i < CYCLES; i++) cycle(argv[1], NULL);
    after = measure();

    printf("kB before and after %d cycles: resident %ld %ld, mapped %ld %ld, executable %ld %ld\n",
           CYCLES, before.resident, after.resident, before.mapped, after.mapped, before.executable,
           after.executable);
    require(loaded.executable > before.executable, "the measurement does not see machine code");
    require(after.executable == before.executable, "machine code leaks");
    require(after.resident <= before.resident + SLACK_KB, "resident memory grows");
    require(after.mapped <= before.mapped + SLACK_KB, "address space leaks");
    return 0;
}
