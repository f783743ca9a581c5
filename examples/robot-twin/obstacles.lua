-- The obstacle study: how late, and how seldom, may the twin hear of the robot before it collides?
-- Every robot of both series drives in one run. It writes delays.svg and samples.svg.
local baton = require "baton"
local obstacles = require "course"

---@alias Trial {value: number, robot: baton.Model, path: string[], has_collided: boolean?}

---@type Trial[]
local all = {}

---@param value number
---@param parameters table
---@return Trial
local function state_trial(value, parameters)
    local robot, pilot = "robot" .. #all, "pilot" .. #all
    all[#all + 1] = { value = value, robot = baton.model(robot, "bicycle.lua"), path = {} }
    baton.model(pilot, "pilot.lua", parameters)
    for _, port in ipairs { ".x", ".y", ".heading" } do
        baton.connect(robot .. port, pilot .. port)
    end
    baton.connect(pilot .. ".steering", robot .. ".steering")
    return all[#all]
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
    file:write '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 960 620"'
    file:write ' font-family="sans-serif">'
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

-- Which positions get through is luck, so each sample time is tried in every phase.
local delays, samples, phases = {}, {}, {}
for tenths = 1, 15 do
    delays[tenths], phases[tenths] = state_trial(tenths / 10, { delay = tenths / 10 }), {}
    for phase = 1, tenths do
        phases[tenths][phase] =
            state_trial(tenths / 10, { sample = tenths / 10, phase = phase - 1 })
    end
end
baton.each_step(function()
    for _, trial in ipairs(all) do
        follow(trial)
    end
end)
baton.run { stop = 12, step = 0.1 }
for tenths, trials in ipairs(phases) do
    for _, trial in ipairs(trials) do
        samples[tenths] = trial.has_collided and trial or samples[tenths] or trial
    end
end

draw("delays.svg", "The robot's path, by the delay there and back", delays)
draw("samples.svg", "The robot's path, by the time between two positions", samples)
local delay, sample = largest_safe(delays), largest_safe(samples)
print "\nThe obstacle study"
print(("largest safe delay: %.1f s; 80%% of it is %.2f s"):format(delay, 0.8 * delay))
print(("largest safe sample time: %.1f s, so a jump of %.0f steps"):format(sample, sample * 10))
