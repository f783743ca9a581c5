-- The twin as a pilot. It looks 1.5 s ahead of a position that reaches it late and seldom, and
-- steers away from any obstacle there: the nearer, the harder. Its command is as late again.
local obstacles = require "course"

local LOOKAHEAD, STEP, SPEED = 15, 0.1, 0.16
local MARGIN, HARDEST = 0.06, 1.0

---@param pose number[] x, y and heading.
---@return number steering
local function avoid(pose)
    local x, y, heading = table.unpack(pose)
    for ahead = 0, LOOKAHEAD do
        local reach = ahead * STEP * SPEED
        for _, obstacle in ipairs(obstacles) do
            local dx, dy = obstacle.x - x, obstacle.y - y
            local along = dx * math.cos(heading) + dy * math.sin(heading)
            local left = dy * math.cos(heading) - dx * math.sin(heading)
            if
                along > 0
                and math.sqrt((along - reach) ^ 2 + left ^ 2) < obstacle.radius + MARGIN
            then
                return (left > 0 and -HARDEST or HARDEST) * (1 - ahead / (2 * LOOKAHEAD))
            end
        end
    end
    return 0
end

---@param line table What is on its way.
---@param item any
---@param steps number
---@return any arrived
local function pass(line, item, steps)
    line[#line + 1] = item
    return #line > steps and table.remove(line, 1) or nil
end

return {
    inputs = { x = 0, y = 0, heading = 0 },
    outputs = { steering = 0 },
    parameters = { delay = { start = 0, about = "there and back" }, sample = STEP, phase = 0 },
    state = { poses = {}, commands = {}, steps = { type = "int" }, command = 0 },
    step = function(self)
        local delay = math.floor(self.delay / STEP + 0.5)
        local pose = pass(self.poses, { self.x, self.y, self.heading }, delay // 2)
        if pose and self.steps % math.floor(self.sample / STEP + 0.5) == self.phase then
            self.command = avoid(pose)
        end
        self.steps = self.steps + 1
        self.steering = pass(self.commands, self.command, delay - delay // 2) or 0
    end,
}
