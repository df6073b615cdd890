-- Records stereo noise in headless Ardour, and saves two snapshots: "dry", and "wet" with a VST3 plugin on the
-- master bus. One of its parameters is set to VALUE, or made ready to record automation if that is "touch".
-- usage: ardour7-lua ardour_session.lua FOLDER PLUGIN CHANNELS PARAMETER VALUE SECONDS
-- luacheck: read globals ARDOUR PBD Evoral AudioEngine Session create_session
-- luacheck: read globals load_session close_session sleep quit

local folder, plugin_name, parameter_name = arg[1], arg[2], arg[4]
local channels, value, seconds = tonumber(arg[3]), arg[5], tonumber(arg[6])
local no_group = PBD.GroupControlDisposition.NoGroup

local function wait_until(what, condition)
  for _ = 1, 1200 do
    if condition() then return end
    sleep(0.05)
  end
  error("timed out waiting for " .. what)
end

-- Ardour connects ports and passes parameter values on with its audio blocks.
local function let_blocks_pass()
  local start = AudioEngine:processed_samples()
  wait_until("audio blocks", function() return AudioEngine:processed_samples() > start + 24000 end)
end

local function save(snapshot)
  assert(Session:save_state(snapshot, false, false, false, false, false) == 0, "cannot save " .. snapshot)
end

-- Ardour 7 may crash if ports are added to a running bus, as another thread walks them to sum latencies.
local function widen_master(path)
  local file = assert(io.open(path))
  local text = file:read("a")
  file:close()
  text = text:gsub('(<IO name="Master"[^>]*direction="(%a+)put"[^>]*>).-</IO>', function(head, direction)
    for channel = 1, channels do
      head = head .. ('<Port type="audio" name="Master/audio_%s %d"/>'):format(direction:lower(), channel)
    end
    return head .. "</IO>"
  end)
  file = assert(io.open(path, "w"))
  file:write(text)
  file:close()
end

AudioEngine:set_backend("None (Dummy)", "", "")
AudioEngine:set_device_name("Uniform White Noise")
assert(create_session(folder, "session", 48000), "cannot create the session")
-- With strict I/O the bus keeps its width, whatever the plugin's.
Session:master_out():set_strict_io(true)
save("")
close_session()
widen_master(folder .. "/session.ardour")
assert(load_session(folder, "session"), "cannot load the session")

-- Headless Ardour cannot import a file, so it records its dummy device.
local track = Session:new_audio_track(2, 2, nil, 1, "source",
  ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
let_blocks_pass()
for channel = 0, 1 do track:input():audio(channel):connect("system:capture_" .. (channel + 1)) end
track:rec_enable_control():set_value(1, no_group)
let_blocks_pass()
Session:maybe_enable_record(false)
Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
wait_until("the recording", function() return Session:transport_sample() >= 48000 * seconds end)
Session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
wait_until("the region", function() return track:playlist():n_regions() > 0 end)
let_blocks_pass()
track:rec_enable_control():set_value(0, no_group)

local master = Session:master_out()
assert(master:n_outputs():n_audio() == channels, "the master bus has not grown")
master:panner_shell():set_bypassed(true)
track:panner_shell():set_bypassed(true)
track:output():disconnect_all(nil)
for channel = 0, 1 do track:output():audio(channel):connect(master:input():audio(channel):name()) end
let_blocks_pass()
save("dry")

local processor = ARDOUR.LuaAPI.new_plugin(Session, plugin_name, ARDOUR.PluginType.VST3, "")
assert(not processor:isnil(), "no plugin is called " .. plugin_name)
assert(master:add_processor_by_index(processor, 0, nil, true) == 0, "cannot insert the plugin")
local plugin, moved = processor:to_insert():plugin(0), false
for index = 0, plugin:parameter_count() - 1 do
  if plugin:parameter_label(index) == parameter_name and value == "touch" then
    local parameter = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, index)
    processor:to_automatable():automation_control(parameter, false):set_automation_state(ARDOUR.AutoState.Touch)
    moved = true
  elseif plugin:parameter_label(index) == parameter_name then
    moved = ARDOUR.LuaAPI.set_processor_param(processor, index, tonumber(value))
  end
end
assert(moved, "cannot set " .. parameter_name)
let_blocks_pass()
save("wet")

close_session()
print("saved")
quit()
