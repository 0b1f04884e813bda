/*
 * The FMI 2.0 interface, for model exchange and co-simulation. The model has no state in time: its
 * outputs follow its inputs at once. A value reference counts the inputs, the outputs, then the flag.
 * The standard's types are written out here, so the file needs none of its headers.
 */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#if defined _WIN32 || defined __CYGWIN__
#define EXPORT __declspec(dllexport)
#elif defined __GNUC__
#define EXPORT __attribute__((visibility("default")))
#else
#define EXPORT
#endif

/* A tool that links several FMUs into one program defines FMI2_FUNCTION_PREFIX. */
#ifdef FMI2_FUNCTION_PREFIX
#define PASTE(prefix, name) prefix##name
#define EXPAND(prefix, name) PASTE(prefix, name)
#define FMI(name) EXPAND(FMI2_FUNCTION_PREFIX, fmi2##name)
#else
#define FMI(name) fmi2##name
#endif

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

typedef enum { OK, WARNING, DISCARD, FAILED } Status;
typedef unsigned int Reference;
typedef void (*Logger)(void *, const char *, Status, const char *, const char *, ...);

typedef struct {
    Logger logger;
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    void (*step_finished)(void *, Status);
    void *environment;
} Callbacks;

typedef struct {
    int needs_iteration, terminate, nominals_changed, states_changed, has_next_event;
    double next_event;
} EventInfo;

typedef struct {
    double values[VALUES];
    int is_current;
} State;

typedef struct {
    State state;
    Logger logger;
    void *environment;
    char name[256];
} Instance;

static Status refuse(void *c, const char *message)
{
    Instance *instance = c;
    if (instance && instance->logger)
        instance->logger(instance->environment, instance->name, FAILED, "logStatusError", message);
    return FAILED;
}

static Status set(void *c, Reference reference, double value)
{
    if (!c || reference >= INPUTS) return refuse(c, "Only an input can be set.");
    ((Instance *)c)->state.values[reference] = value;
    ((Instance *)c)->state.is_current = 0;
    return OK;
}

static Status get(void *c, Reference reference, double *value)
{
    if (!c || reference >= VALUES) return refuse(c, "There is no such variable.");
    State *state = &((Instance *)c)->state;
    if (reference >= INPUTS && !state->is_current) {
        state->values[VALUES - 1] = PREDICT(state->values, state->values + INPUTS);
        state->is_current = 1;
    }
    *value = state->values[reference];
    return OK;
}

static Status none(void *c, size_t count)
{
    return count ? refuse(c, "The model has no variable of that kind.") : OK;
}

static Status unsupported(void *c) { return refuse(c, "The model does not offer that function."); }

EXPORT const char *FMI(GetTypesPlatform)(void) { return "default"; }
EXPORT const char *FMI(GetVersion)(void) { return "2.0"; }

EXPORT Status FMI(Reset)(void *c)
{
    if (!c) return FAILED;
    memcpy(((Instance *)c)->state.values, START, INPUTS * sizeof(double));
    ((Instance *)c)->state.is_current = 0;
    return OK;
}

EXPORT void *FMI(Instantiate)(const char *name, int type, const char *guid, const char *resources,
                              const Callbacks *callbacks, int visible, int logging)
{
    Instance *instance = calloc(1, sizeof(Instance));
    if (!instance) return NULL;
    instance->logger = callbacks ? callbacks->logger : NULL;
    instance->environment = callbacks ? callbacks->environment : NULL;
    if (name) strncpy(instance->name, name, sizeof instance->name - 1);
    if (!guid || strcmp(guid, GUID)) {
        refuse(instance, "The description and the binary belong to different models.");
        free(instance);
        return NULL;
    }
    FMI(Reset)(instance);
    return instance;
}

EXPORT void FMI(FreeInstance)(void *c) { free(c); }

EXPORT Status FMI(GetReal)(void *c, const Reference *references, size_t count, double *values)
{
    for (size_t i = 0; i < count; i++)
        if (get(c, references[i], values + i)) return FAILED;
    return OK;
}

EXPORT Status FMI(SetReal)(void *c, const Reference *references, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++)
        if (set(c, references[i], values[i])) return FAILED;
    return OK;
}

EXPORT Status FMI(GetInteger)(void *c, const Reference *references, size_t count, int *values)
{
    for (size_t i = 0; i < count; i++) {
        double value;
        if (get(c, references[i], &value)) return FAILED;
        values[i] = fabs(value) < 2e9 ? (int)value : -1;
    }
    return OK;
}

EXPORT Status FMI(SetInteger)(void *c, const Reference *references, size_t count, const int *values)
{
    for (size_t i = 0; i < count; i++)
        if (set(c, references[i], values[i])) return FAILED;
    return OK;
}

EXPORT Status FMI(GetFMUstate)(void *c, void **saved)
{
    if (!c || (!*saved && !(*saved = malloc(sizeof(State))))) return FAILED;
    *(State *)*saved = ((Instance *)c)->state;
    return OK;
}

EXPORT Status FMI(SetFMUstate)(void *c, void *saved)
{
    if (!c || !saved) return FAILED;
    ((Instance *)c)->state = *(State *)saved;
    return OK;
}

EXPORT Status FMI(FreeFMUstate)(void *c, void **saved)
{
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return OK;
}

EXPORT Status FMI(NewDiscreteStates)(void *c, EventInfo *info)
{
    memset(info, 0, sizeof *info);
    return OK;
}

EXPORT Status FMI(CompletedIntegratorStep)(void *c, int is_final, int *has_event, int *terminate)
{
    *has_event = *terminate = 0;
    return OK;
}

/* With nothing to do. */
EXPORT Status FMI(SetDebugLogging)(void *c, int on, size_t n, const char *const *kinds) { return OK; }
EXPORT Status FMI(SetupExperiment)(void *c, int has_tolerance, double tolerance, double start,
                                   int has_stop, double stop) { return OK; }
EXPORT Status FMI(EnterInitializationMode)(void *c) { return OK; }
EXPORT Status FMI(ExitInitializationMode)(void *c) { return OK; }
EXPORT Status FMI(Terminate)(void *c) { return OK; }
EXPORT Status FMI(EnterEventMode)(void *c) { return OK; }
EXPORT Status FMI(EnterContinuousTimeMode)(void *c) { return OK; }
EXPORT Status FMI(SetTime)(void *c, double time) { return OK; }
EXPORT Status FMI(DoStep)(void *c, double time, double step, int is_final) { return OK; }

/* For kinds of variable that the model lacks. */
EXPORT Status FMI(GetBoolean)(void *c, const Reference *r, size_t n, int *v) { return none(c, n); }
EXPORT Status FMI(SetBoolean)(void *c, const Reference *r, size_t n, const int *v) { return none(c, n); }
EXPORT Status FMI(GetString)(void *c, const Reference *r, size_t n, const char **v) { return none(c, n); }
EXPORT Status FMI(SetString)(void *c, const Reference *r, size_t n, const char *const *v) { return none(c, n); }
EXPORT Status FMI(SetContinuousStates)(void *c, const double *v, size_t n) { return none(c, n); }
EXPORT Status FMI(GetContinuousStates)(void *c, double *v, size_t n) { return none(c, n); }
EXPORT Status FMI(GetNominalsOfContinuousStates)(void *c, double *v, size_t n) { return none(c, n); }
EXPORT Status FMI(GetDerivatives)(void *c, double *v, size_t n) { return none(c, n); }
EXPORT Status FMI(GetEventIndicators)(void *c, double *v, size_t n) { return none(c, n); }

/* The description does not offer these, but the standard asks that they exist. */
EXPORT Status FMI(SerializedFMUstateSize)(void *c, void *s, size_t *n) { return unsupported(c); }
EXPORT Status FMI(SerializeFMUstate)(void *c, void *s, char *bytes, size_t n) { return unsupported(c); }
EXPORT Status FMI(DeSerializeFMUstate)(void *c, const char *bytes, size_t n, void **s) { return unsupported(c); }
EXPORT Status FMI(GetDirectionalDerivative)(void *c, const Reference *of, size_t m, const Reference *by,
                                            size_t n, const double *seed, double *v) { return unsupported(c); }
EXPORT Status FMI(SetRealInputDerivatives)(void *c, const Reference *r, size_t n, const int *orders,
                                           const double *v) { return unsupported(c); }
EXPORT Status FMI(GetRealOutputDerivatives)(void *c, const Reference *r, size_t n, const int *orders,
                                            double *v) { return unsupported(c); }
EXPORT Status FMI(CancelStep)(void *c) { return unsupported(c); }
EXPORT Status FMI(GetStatus)(void *c, int kind, Status *v) { return DISCARD; }
EXPORT Status FMI(GetRealStatus)(void *c, int kind, double *v) { return DISCARD; }
EXPORT Status FMI(GetIntegerStatus)(void *c, int kind, int *v) { return DISCARD; }
EXPORT Status FMI(GetBooleanStatus)(void *c, int kind, int *v) { return DISCARD; }
EXPORT Status FMI(GetStringStatus)(void *c, int kind, const char **v) { return DISCARD; }
