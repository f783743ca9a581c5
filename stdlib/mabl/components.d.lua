---@meta baton.components
-- Models that a program calls itself (component*.c).

---It also has the functions of MaBL's FMI2Component.
---@class baton.Component : userdata
---@field describe fun(self): {name: string, path: string, type: baton.Type, stage: string}
---@field lend fun(self, name: string, label: string) Names it for the master.
---@field guard fun(self) The next call that changes it first commits the stage that is starting.
---@field free fun(self)
---@field longest_step fun(self): number
---@field get_state fun(self): integer, userdata?
---@field free_state fun(self, state: userdata): integer
---@field serialise fun(self, state: userdata): integer, string?
---@field deserialise fun(self, bytes: string): integer, userdata?
---@field ask_status fun(self, kind: integer, type: baton.TypeName?): integer, baton.Value?
---@field [string] fun(self, ...): integer Each of those gives its status.

---@class baton.components
---@field methods table<string, function>
---@field live fun(name: string): baton.Component? A model of the live scenario.
local components = {}

---@param type baton.Type
---@param path string
---@param name string
---@param is_visible boolean
---@param logs boolean
---@return baton.Component
function components.instantiate(type, path, name, is_visible, logs) end -- luacheck: ignore

return components
