// An FMI 1 co-simulation model that adds up its input while it is on.
#include <stdlib.h>

typedef struct {
    double values[2];
    char is_on, has_started;
} Elder;

#define CALL(name, parameters, ...)                                                                \
    int elder_fmi##name parameters                                                                 \
    {                                                                                              \
        return __VA_ARGS__;                                                                        \
    }

void *elder_fmiInstantiateSlave(void)
{
    return calloc(1, sizeof(Elder));
}

CALL(FreeSlaveInstance, (Elder * self), free(self), 0)
CALL(InitializeSlave, (Elder * self), self->has_started++ ? 3 : 0)
CALL(TerminateSlave, (void), 0)
CALL(DoStep, (Elder * self, double time, double step),
     self->values[1] += self->is_on * self->values[0] * step, 0)
CALL(GetReal, (Elder * self, const unsigned *at, size_t count, double *value),
     *value = self->values[*at], self->has_started ? 0 : 3)
CALL(SetReal, (Elder * self, const unsigned *at, size_t count, double *value),
     self->values[*at] = *value, 0)
CALL(SetBoolean, (Elder * self, const unsigned *at, size_t count, char *value),
     self->is_on = *value, 0)
CALL(GetBoolean, (void), 3)
CALL(GetInteger, (void), 3)
CALL(SetInteger, (void), 3)
CALL(GetString, (void), 3)
CALL(SetString, (void), 3)
