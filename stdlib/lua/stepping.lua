-- The statements about how a step is taken: constraints on a variable one, and stabilisation.
local arguments = require "baton.arguments"
local core = require "baton.core"
local draft = require "baton.draft"

local stepping = {}

---The options of each kind have Maestro's names and defaults.
---@type table<string, {least: integer, most: number, defaults: table<string, baton.Value>}>
stepping.KINDS = {
    zerocrossing = { least = 1, most = 2, defaults = { order = 2, abstol = 1e-3, safety = 0 } },
    boundeddifference = {
        least = 1,
        most = math.huge,
        defaults = { abstol = 1e-3, reltol = 1e-2, safety = 0, skipDiscrete = true },
    },
    samplingrate = { least = 0, most = 0, defaults = { base = 0, rate = 1, startTime = 0 } },
    fmumaxstepsize = { least = 0, most = 0, defaults = {} },
}

---@param at baton.SourceLocation?
---@param what string
---@param given table?
---@param defaults table<string, baton.Value>
---@return table
local function complete_options(at, what, given, defaults)
    local types, options = {}, {}
    for key, value in pairs(defaults) do
        types[key], options[key] = type(value), value
    end
    for key, value in pairs(arguments.options(at, what, given, types)) do
        local may_be_negative = key == "base" or key == "startTime"
        if type(value) == "number" and (value ~= value or value < 0 and not may_be_negative) then
            core.fail(core.narrow(at, key), ("'%s' must be a number, 0 or more"):format(key))
        end
        options[key] = value
    end
    return options
end

---The greatest or the least of several signals.
---@param signals baton.Expression[]
---@param extreme "max"|"min"
---@return baton.Expression
local function fold(signals, extreme)
    local terms = { text = signals[1].text, at = signals[1].at }
    for index, signal in ipairs(signals) do
        table.move(signal, 1, #signal, #terms + 1, terms)
        if index > 1 then
            terms[#terms + 1] = { extreme, signal.at }
            terms.text = ("%s(%s, %s)"):format(extreme, terms.text, signal.text)
        end
    end
    return terms
end

---@param count number
---@param base number
---@return number
local function scaled(count, base)
    return base < 0 and count / 10 ^ -base or count * 10 ^ base
end

---@param at baton.SourceLocation?
---@param kind string
---@param count integer Of signals.
local function check_kind(at, kind, count)
    local rules = stepping.KINDS[kind]
    if not rules then
        local kinds = arguments.keys(at, "the kinds", stepping.KINDS)
        local hint = core.nearest(kind, kinds)
        hint = hint ~= "" and hint or "; there are " .. table.concat(kinds, ", ")
        core.fail(core.narrow(at, kind), ("there is no constraint '%s'%s"):format(kind, hint))
    elseif count < rules.least or count > rules.most then
        local wanted = ({ [0] = "no signal", [2] = "one signal or two" })[rules.most]
        core.fail(
            core.narrow(at, kind),
            ("%s takes %s"):format(kind, wanted or "one signal or more")
        )
    end
end

---Checks a constraint, and gives its statement.
---@param at baton.SourceLocation?
---@param kind string
---@param signals baton.Expression[]
---@param given table?
---@return table
function stepping.constraint(at, kind, signals, given)
    check_kind(at, kind, #signals)
    local statement = complete_options(at, kind, given, stepping.KINDS[kind].defaults)
    statement.kind, statement.at, statement.limit = "constrain", at, kind
    statement.signals, statement.given, statement.count = signals, given, math.min(#signals, 2)
    statement.value = #signals > 2 and fold(signals, "max") or signals[1]
    statement.condition = #signals > 2 and fold(signals, "min") or signals[2]
    if statement.order and statement.order ~= 1 and statement.order ~= 2 then
        core.fail(core.narrow(at, "order"), "the order is 1 or 2")
    elseif kind == "samplingrate" then
        statement.period = scaled(statement.rate, statement.base)
        statement.first_instant = scaled(statement.startTime, statement.base)
        if
            not (
                statement.period > 0
                and statement.period + math.abs(statement.first_instant) < math.huge
            )
        then
            core.fail(at, "the time between two samples must be finite, and greater than 0")
        end
    end
    return statement
end

---@param at baton.SourceLocation?
---@param kind string
---@param signals baton.Expression[]
---@param options table?
function stepping.constrain(at, kind, signals, options)
    draft.add(stepping.constraint(at, kind, signals, options))
end

---@param at baton.SourceLocation?
---@param given {rounds: integer?, abstol: number?, reltol: number?}?
function stepping.stabilise(at, given)
    local options =
        complete_options(at, "stabilise", given, { rounds = 5, abstol = 0, reltol = 0.01 })
    if not math.tointeger(options.rounds) or options.rounds < 1 or options.rounds > 10000 then
        core.fail(core.narrow(at, "rounds"), "'rounds' must be a whole number from 1 to 10000")
    end
    for key, value in pairs(options) do
        draft.pending[key] = value
    end
end

return stepping
