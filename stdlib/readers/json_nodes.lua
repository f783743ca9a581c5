-- Typed access to the JSON trees of core.read_json, with errors at the right place.
local core = require "baton.core"

local nodes = {}

local ARTICLES = { object = "an object", array = "a list", null = "null" }

---@param kind string
---@return string
local function a(kind)
    return ARTICLES[kind] or "a " .. kind
end

---@param node baton.Json
---@param kind string
---@return baton.Json node
function nodes.expect(node, kind)
    -- Maestro takes a number or a boolean in quotes too.
    if node.kind == "string" and kind == "number" and tonumber(node.value) then
        node.kind, node.value = kind, tonumber(node.value)
    elseif
        node.kind == "string"
        and kind == "boolean"
        and (node.value == "true" or node.value == "false")
    then
        node.kind, node.value = kind, node.value == "true"
    end
    if node.kind ~= kind then
        local what = node.key and "'" .. node.key .. "'" or "this"
        core.fail(node.at, ("%s must be %s, not %s"):format(what, a(kind), a(node.kind)))
    end
    return node
end

---@param object baton.Json
---@param key string
---@return integer? index Of the last member with that key.
local function find(object, key)
    for index = #object, 1, -1 do
        if object[index].key == key then
            return index
        end
    end
end

---@param object baton.Json?
---@param key string
---@param kind string?
---@return baton.Json? member Nil if it is missing or null.
function nodes.member(object, key, kind)
    local member = object and object[find(object, key) or 0]
    if not member or member.kind == "null" then
        return nil
    end
    return kind and nodes.expect(member, kind) or member
end

---@param object baton.Json
---@param key string
---@param kind string
---@return baton.Json
function nodes.required(object, key, kind)
    return nodes.member(object, key, kind)
        or core.fail(object.key_at or object.at, ("'%s' is missing here"):format(key))
end

---@param object baton.Json?
---@param key string
---@param kind string
---@return baton.Value?
function nodes.value(object, key, kind)
    return (nodes.member(object, key, kind) or {}).value
end

---Iterates over a member's own members or items, if it is there.
---@param object baton.Json?
---@param key string
---@param kind string?
function nodes.each(object, key, kind)
    return ipairs(nodes.member(object, key, kind or "object") or {})
end

---@param object baton.Json
---@param keys string The known ones, with spaces between.
---@param report function core.warn or core.fail
function nodes.check_keys(object, keys, report)
    local known, is_known = {}, {}
    for key in keys:gmatch "%S+" do
        known[#known + 1], is_known[key] = key, true
    end
    for _, member in ipairs(object) do
        if not is_known[member.key] then
            local hint = core.nearest(member.key, known)
            report(member.key_at, ("the key '%s' is not known%s"):format(member.key, hint))
        end
    end
end

---@param text string
---@param at baton.SourceLocation
---@return baton.Name port
---@return string key
function nodes.split_port(text, at)
    local key, instance, variable = text:match "^({.-})%.([^.]+)%.(.+)$"
    if not key then
        key, instance, variable = text:match "^([^.]+)%.([^.]+)%.(.+)$"
    end
    if not key then
        core.fail(at, ("'%s' is not of the form {fmu}.instance.variable"):format(text))
    end
    return { model = instance, variable = variable, at = at }, key
end

---Reads JSON that stands in a script's string.
---@param at baton.SourceLocation?
---@param text string
---@return baton.Json
function nodes.read_text(at, text)
    return core.read_json(
        core.source(("%s:%d: in a string"):format(core.path_of(at), at and at[2] or 0), text)
    )
end

---Objects merge member by member. Anything else in the later one takes the earlier's place.
---@param earlier baton.Json
---@param later baton.Json
---@return baton.Json
function nodes.merge(earlier, later)
    if earlier.kind ~= "object" or later.kind ~= "object" then
        return later
    end
    for _, member in ipairs(later) do
        local index = find(earlier, member.key)
        earlier[index or #earlier + 1] = index and nodes.merge(earlier[index], member) or member
    end
    return earlier
end

return nodes
