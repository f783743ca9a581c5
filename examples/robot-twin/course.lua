-- The obstacles, in metres. A robot that steers clear of the first heads for the second.
return {
    { x = 1.0, y = -0.03, radius = 0.1 },
    { x = 1.45, y = 0.45, radius = 0.1 },
}
