-- Put this in the transfer folder of a leaking run. It adds a leak detector, and swaps in a
-- controller that keeps the level below the leak.
local baton = require "baton"

local controller, _, leak_level = baton.external("controller", "tank", "leak_level")

baton.model("detector", "../leak_detector.fmu")
baton.model("mitigator", "../leak_controller.fmu", {
    minlevel = 1,
    maxlevel = controller.maxlevel,
    margin = controller.maxlevel - leak_level + 0.25, -- the level overshoots by up to 0.2
})

baton.connect("tank.level", "detector.level")
baton.connect("controller.valve", "detector.valve")
baton.connect("detector.leak", "mitigator.leak")

baton.swap("controller", "mitigator", {
    swap_when = "mitigator.valve == controller.valve",
    revert_when = "tank.level > 2.5",
    within = 10,
})
