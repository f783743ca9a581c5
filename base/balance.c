#include "base/balance.h"

#include "base/memory.h"

#include <math.h>

static int compare_loads(const void *a, const void *b, void *loads)
{
    size_t first = *(const size_t *)a, second = *(const size_t *)b;
    double x = ((const double *)loads)[first], y = ((const double *)loads)[second];
    return x != y ? (x < y) - (x > y) : (first > second) - (first < second);
}

double balance_loads(const double *loads, size_t count, size_t bins, size_t *bin_of)
{
    size_t *order = memory_zeroed(count + 1, sizeof *order);
    double *totals = memory_zeroed(bins, sizeof *totals), fullest = 0;
    for (size_t i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, count, sizeof *order, compare_loads, (void *)loads);
    for (size_t i = 0; i < count; i++) {
        size_t least = 0;
        for (size_t bin = 1; bin < bins; bin++)
            least = totals[bin] < totals[least] ? bin : least;
        bin_of[order[i]] = least;
        fullest = fmax(fullest, totals[least] += loads[order[i]]);
    }
    free(order);
    free(totals);
    return fullest;
}
