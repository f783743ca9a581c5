#include "base/text.h"
#include "base/timestamp.h"
#include "tests/lib/tap.h"

#include <string.h>
#include <time.h>

static bool agrees_with_the_library(void)
{
    for (time_t instant = -2000000000; instant < 8000000000; instant += 86400 * 13 + 3671) {
        char text[40];
        int64_t read;
        strftime(text, sizeof text, "%FT%TZ", gmtime(&instant));
        if (!timestamp_parse(text, &read) || read != instant * 1000000)
            return false;
    }
    return true;
}

int main(void)
{
    static const char *const same[] = {"2024-02-29T23:30:00.25Z", "2024-03-01T05:00:00,250+05:30",
                                       "2024-02-29 15:30:00.250000000004-0800",
                                       "20240301T003000.25+01", "2024-02-29t23:30:00.2499996"};
    static const char *const wrong[] = {
        "",           "2023-02-29T00:00:00Z",  "2024-13-01T00:00:00Z",
        "2024-01-01", "2024-01-01T00:00:00+1", "2024-01-01T00:00:00Zx",
        "1709249400"};
    int64_t read;
    for (size_t i = 0; i < COUNT_OF(same); i++)
        ok(timestamp_parse(same[i], &read) && read == 1709249400250000, same[i]);
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        ok(!timestamp_parse(wrong[i], &read), wrong[i]);
    ok(agrees_with_the_library(), "three centuries agree with gmtime");
    ok(text_equal(timestamp_text(1709249400250000).text, "2024-02-29T23:30:00.250+00:00"),
       "writing");

    char text[] = "\"amqps://u:p@ss@h:1/v\" amqp://h:5672/v amqp://u@h:1 amqp://u:cut";
    text_hide_passwords(text);
    ok(text_equal(text, "\"amqps://u:****@h:1/v\" amqp://h:5672/v amqp://u@h:1 amqp://u:***"),
       "passwords are hidden");
    char quoted[] = "\"amqp://u:a b@h\" f('amqp://h:%d/v', a@b)";
    text_hide_passwords(quoted);
    ok(text_equal(quoted, "\"amqp://u:***@h\" f('amqp://h:%d/v', a@b)"),
       "quotes bound what is hidden");
    return done_testing();
}
