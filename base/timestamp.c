#include "base/timestamp.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

// After an optional separator, which is one of those given.
static bool take_number(const char **at, const char *separators, int digits, int most, int *number)
{
    *at += **at && strchr(separators, **at);
    for (*number = 0; digits > 0; digits--, ++*at) {
        if (!isdigit((unsigned char)**at))
            return false;
        *number = *number * 10 + (**at - '0');
    }
    return *number <= most;
}

static int64_t take_fraction(const char **at)
{
    int64_t tenths = 0; // of a microsecond
    if ((**at == '.' || **at == ',') && isdigit((unsigned char)(*at)[1]))
        for (int64_t worth = 1000000; isdigit((unsigned char)*++*at); worth /= 10)
            tenths += (**at - '0') * worth;
    return (tenths + 5) / 10;
}

static bool take_zone(const char *at, int *minutes_east)
{
    int hours = 0, minutes = 0;
    at += *at == ' ';
    int sign = *at == '-' ? -1 : 1;
    if (*at == 'Z' || *at == 'z')
        at++;
    else if ((*at == '+' || *at == '-') && (!take_number(&at, "+-", 2, 23, &hours) ||
                                            (*at && !take_number(&at, ":", 2, 59, &minutes))))
        return false;
    *minutes_east = sign * (hours * 60 + minutes);
    return !*at;
}

// Counted from a year that starts in March, so that the leap day comes last.
static int64_t days_since_1970(int year, int month, int day)
{
    int64_t years = year + 400 - (month < 3), months = (month + 9) % 12;
    return years * 365 + years / 4 - years / 100 + years / 400 + (months * 153 + 2) / 5 + day -
           865566;
}

bool timestamp_parse(const char *text, int64_t *microseconds)
{
    int year, month, day, hour, minute, second = 0, zone;
    if (!take_number(&text, "", 4, 9999, &year) || !take_number(&text, "-", 2, 12, &month) ||
        !take_number(&text, "-", 2, 31, &day) || !take_number(&text, "Tt ", 2, 24, &hour) ||
        !take_number(&text, ":", 2, 59, &minute) ||
        ((*text == ':' || isdigit((unsigned char)*text)) &&
         !take_number(&text, ":", 2, 60, &second)))
        return false;
    int64_t fraction = take_fraction(&text), days = days_since_1970(year, month, day);
    if (!take_zone(text, &zone) || !month || !day ||
        days >= days_since_1970(year + month / 12, month % 12 + 1, 1))
        return false;
    *microseconds = (((days * 24 + hour) * 60 + minute - zone) * 60 + second) * 1000000 + fraction;
    return true;
}

TimestampText timestamp_text(int64_t microseconds)
{
    TimestampText result;
    struct tm parts;
    size_t length = strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%S",
                             gmtime_r(&(time_t){microseconds / 1000000}, &parts));
    snprintf(result.text + length, sizeof result.text - length, ".%03d+00:00",
             (int)(microseconds / 1000 % 1000));
    return result;
}

int64_t timestamp_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}
