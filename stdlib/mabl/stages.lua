-- Programs that drive their models themselves, and how one hands over to the next.
-- The next runs inside the transfer point of the one before. Until it first changes a model that it
-- has inherited, any error only rejects it, and the one before goes on.
local components = require "baton.components"
local core = require "baton.core"
local draft = require "baton.draft"
local mabl = require "baton.mabl"
local outputs = require "baton.outputs"
local overrides = require "baton.overrides"

local stages = {}

-- Each takes some of the C stack.
local DEPTH_LIMIT = 40

---@alias baton.Offers table<string, {type: string, value: any}>

---@type baton.Offers?
local offered

---The stage that can still be rejected.
---@type {source: baton.Source, ends_master: boolean}?
local on_trial

local depth = 0

---What is in scope where a plugin has the master run.
---@type (fun(): table)?
stages.master_offers = nil

local WIDTHS = { byte = 1, short = 2, int = 3, uint = 3, long = 4, float = 5, real = 6 }

---@param name string
---@param type_name string
---@param at baton.SourceLocation
---@return any
local function inherit_one(name, type_name, at)
    local offer = (offered or {})[name]
    if not offered then
        core.fail(
            at,
            ("'%s' is external, but nothing is running; put this in a transfer folder"):format(name)
        )
    elseif not offer then
        local names = require("baton.arguments").keys(at, "the offers", offered)
        core.fail(
            at,
            ("the running stage has no '%s' at its transfer point%s"):format(
                name,
                core.nearest(name, names)
            )
        )
    end
    local widens = (WIDTHS[offer.type] or math.huge) <= (WIDTHS[type_name] or 0)
    if offer.type ~= type_name and not widens and type_name ~= "?" and offer.type ~= "?" then
        core.fail(
            at,
            ("the running stage's '%s' is of type %s, not %s"):format(name, offer.type, type_name)
        )
    end
    return (WIDTHS[type_name] or 0) >= WIDTHS.float and offer.value + 0.0 or offer.value
end

---@param value any
local function guard(value)
    if type(value) == "userdata" and getmetatable(value).__index == components.methods then
        value:guard()
    elseif type(value) == "table" then
        for _, item in next, value do
            guard(
                type(item) == "userdata" and item or type(item) == "table" and rawget(item, "inner")
            )
        end
    end
end

---Called as a program starts.
---@param needs {[1]: string, [2]: string, [3]: baton.SourceLocation}[] Its externals, with types.
---@return table<string, any>
function stages.inherit(needs)
    local inherited = {}
    for _, need in ipairs(needs) do
        inherited[need[1]] = inherit_one(table.unpack(need))
        guard(inherited[need[1]])
    end
    return inherited
end

function stages.commit()
    local stage = on_trial
    on_trial = nil
    if stage then
        core.accept_offer(stage.source)
    end
    if stage and stage.ends_master then
        if not stages.master_offers and core.outline(draft.complete()):find "\ninject " then
            core.warn(
                { stage.source, 0, 0 },
                "the scenario's injections end here; FaultInject can go on with them"
            )
        end
        draft.let_go()
    end
end

---@param source baton.Source
local function check_can_take_over(source)
    local at = { source, 0, 0 }
    if draft.is_interactive then
        core.fail(at, "a program with a loop of its own cannot take over from the prompt")
    elseif depth == DEPTH_LIMIT then
        core.fail(
            at,
            ("programs with loops of their own can hand over only %d times"):format(DEPTH_LIMIT)
        )
    elseif
        not core.path_of(at):lower():find "%.mabl$"
        or mabl.form(source) ~= "plain" and mabl.compile(source)
    then
        core.fail(
            at,
            "the running program steps its models in a loop of its own, so only another such "
                .. "program can take over, with `external FMI2Component`"
        )
    end
end

---@param source baton.Source
---@param offers baton.Offers
---@param ends_master boolean
---@return boolean has_taken_over And has run to its end.
local function try(source, offers, ends_master)
    local stage, restore_outputs =
        { source = source, ends_master = ends_master }, outputs.begin_stage(source, ends_master)
    offered, on_trial = offers, stage
    local outer_depth = depth
    local ok, failure = xpcall(function()
        check_can_take_over(source)
        depth = depth + 1
        mabl.file(source)
    end, draft.locate_error)
    depth = outer_depth
    if ok or failure == draft.ENOUGH then
        stages.commit()
        return true
    elseif on_trial ~= stage then
        error(failure, 0)
    end
    on_trial = nil
    draft.discard()
    restore_outputs()
    core.reject_offer(source, failure)
    return false
end

---@param list {[1]: string, [2]: string, [3]: any}[] Name, type and value.
---@param offers baton.Offers
---@return baton.Offers offers
local function add_offers(list, offers)
    for _, offer in ipairs(list) do
        offers[offer[1]] = { type = offer[2], value = offer[3] }
    end
    return offers
end

---At each @Transfer.
---@return boolean is_offered
function stages.visit()
    if on_trial then
        stages.commit()
    end
    return core.visit()
end

---If the file that waits takes over, only this stage's `finally` blocks are left to run.
---@param list table What is in scope.
function stages.offer(list)
    for source in core.take_offer do
        if try(source, add_offers(list, {}), false) then
            error(draft.ENOUGH)
        end
    end
end

---Called by the host, when such a program is offered to a run that the master drives.
---@return boolean has_taken_over
function stages.offer_run()
    local offers, models, variables = {}, core.live_names()
    for _, name in ipairs(variables) do
        local value, type_name = core.cell(name)
        offers[name] = { type = type_name, value = value }
    end
    for _, name in ipairs(models) do
        offers[name] = { type = "FMI2Component", value = components.live(name) }
    end
    add_offers(stages.master_offers and stages.master_offers() or {}, offers)
    offers.START_TIME = { type = "real", value = (core.clock()) }
    require "baton.fmi_modules"
    return try(core.take_offer(), offers, true)
end

---@param source baton.Source
function stages.run_first(source)
    local chunk, failure = mabl.compile(source)
    if not chunk then
        error(failure, 0)
    elseif core.role() == "change" then
        core.fail({ source, 0, 0 }, "a program that drives its models itself cannot restate a run")
    elseif core.role() == "main" then
        draft.follow(function()
            chunk(source)
        end)
        overrides.check_all_used()
    end
end

return stages
