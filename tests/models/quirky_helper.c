// The library that quirky.c needs.
__attribute__((visibility("default"))) double quirky_helper_add(double a, double b)
{
    return a + b;
}
