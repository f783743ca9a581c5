-- From t = 12 the tank leaks above 1.6 m: its valve opens on every other step, unasked.
local baton = require "baton"

baton.model("controller", "controller.fmu", { minlevel = 1, maxlevel = 2 })
baton.model("tank", "tank.fmu")

baton.connect("tank.level", "controller.level")
baton.connect("controller.valve", "tank.valvecontrol")

baton.variable("leak_level", 1.6)
baton.inject(
    "tank.valvecontrol",
    1,
    "time >= 12 && tank.level > leak_level && tank.valvecontrol == 0"
)

baton.run { stop = 40, step = 0.1 }
