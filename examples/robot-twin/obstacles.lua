-- The obstacle study: how late, and how seldom, may the twin hear of the robot before it collides?
-- Every robot of both series drives in one run. It writes delays.svg and samples.svg.
local baton = require "baton"
local obstacles = require "course"

---@alias Trial {value: number, robot: baton.Model, path: string[], has_collided: boolean?}

---@param parameter "delay"|"sample"
---@param count integer
---@return Trial[]
local function state_series(parameter, count)
    local trials = {}
    for index = 1, count do
        local robot, pilot = parameter .. index, parameter .. index .. "_pilot"
        trials[index] = { value = index / 10, robot = baton.model(robot, "bicycle.lua"), path = {} }
        baton.model(pilot, "pilot.lua", { [parameter] = index / 10 })
        for _, port in ipairs { ".x", ".y", ".heading" } do
            baton.connect(robot .. port, pilot .. port)
        end
        baton.connect(pilot .. ".steering", robot .. ".steering")
    end
    return trials
end

---@param trial Trial
local function follow(trial)
    local x, y = trial.robot.x, trial.robot.y
    for _, obstacle in ipairs(obstacles) do
        local distance = math.sqrt((x - obstacle.x) ^ 2 + (y - obstacle.y) ^ 2)
        trial.has_collided = trial.has_collided or distance < obstacle.radius
    end
    if not trial.has_collided then
        trial.path[#trial.path + 1] = ("%.0f,%.0f"):format(20 + 400 * x, 460 - 400 * y)
    end
end

---@param path string
---@param title string
---@param trials Trial[]
local function draw(path, title, trials)
    local file <close> = assert(io.open(path, "w"))
    file:write '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 960 620" font-family="sans-serif">'
    file:write(
        '<rect width="960" height="620" fill="white"/><text x="20" y="30">',
        title,
        "</text>"
    )
    file:write '<path d="M20 590h200" stroke="black"/><text x="20" y="610">0.5 m</text>'
    for _, at in ipairs(obstacles) do
        local circle = '<circle cx="%.0f" cy="%.0f" r="%.0f" fill="#ccc"/>'
        file:write(circle:format(20 + 400 * at.x, 460 - 400 * at.y, 400 * at.radius))
    end
    for index, trial in ipairs(trials) do
        local colour = ("hsl(%d,70%%,42%%)"):format(240 - 240 * index // #trials)
        local line = '<polyline points="%s" fill="none" stroke="%s" stroke-width="1.5"/>'
        local label = '<text x="20" y="%d" fill="%s" font-size="13">%.1f s%s</text>'
        file:write(line:format(table.concat(trial.path, " "), colour))
        file:write(
            label:format(
                45 + 16 * index,
                colour,
                trial.value,
                trial.has_collided and ": collides" or ""
            )
        )
    end
    file:write "</svg>\n"
end

---@param trials Trial[]
---@return number value The last before the first collision.
local function largest_safe(trials)
    for index, trial in ipairs(trials) do
        if trial.has_collided then
            return index > 1 and trials[index - 1].value or 0
        end
    end
    return trials[#trials].value
end

local delays, samples = state_series("delay", 20), state_series("sample", 20)
baton.each_step(function()
    for index = 1, 20 do
        follow(delays[index])
        follow(samples[index])
    end
end)
baton.run { stop = 13, step = 0.1 }

draw("delays.svg", "The robot's path, by the delay there and back", delays)
draw("samples.svg", "The robot's path, by the time between two positions", samples)
local delay, sample = largest_safe(delays), largest_safe(samples)
print "\nThe obstacle study"
print(("largest safe delay: %.1f s; 80%% of it is %.2f s"):format(delay, 0.8 * delay))
print(("largest safe sample time: %.1f s, so a jump of %.0f steps"):format(sample, sample * 10))
