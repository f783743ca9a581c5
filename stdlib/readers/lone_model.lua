-- Runs one model file by itself, with its default experiment.
local core = require "baton.core"
local draft = require "baton.draft"
local statements = require "baton.statements"

local lone_model = {}

-- Where the model suggests none: one second, in 500 steps.
local DEFAULT_LENGTH, DEFAULT_STEPS = 1, 500

---Completes the times that a file suggests.
---@param times {start: number?, stop: number?, step: number?}
function lone_model.configure(times)
    local given = core.overrides()
    times.start = given.start or times.start or 0
    times.stop = given.stop or times.stop or times.start + DEFAULT_LENGTH
    if not times.step or times.step <= 0 then
        local length = times.stop - times.start
        times.step = (length > 0 and length < math.huge and length or DEFAULT_LENGTH)
            / DEFAULT_STEPS
    end
    draft.configure(nil, times)
end

---@param path string
function lone_model.read(path)
    local model_type = core.load_type(nil, path)
    local name = path:match "([^/]+)/*$":gsub("%.[^.]*$", ""):gsub('[%s."]', "_")
    statements.model(nil, { model = name }, { path = path, type = model_type })
    lone_model.configure(core.default_experiment(model_type))
end

return lone_model
