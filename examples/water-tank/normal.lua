-- The controller keeps the level between its limits.
local baton = require "baton"

baton.model("controller", "controller.fmu", { minlevel = 1, maxlevel = 2 })
baton.model("tank", "tank.fmu")

baton.connect("tank.level", "controller.level")
baton.connect("controller.valve", "tank.valvecontrol")

baton.run { stop = 40, step = 0.1 }
