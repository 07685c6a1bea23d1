pulse:
  target:
    entity:
      integration: ethernet_io
      domain: switch
  fields:
    duration:
      required: true
      example: 0.5
      selector:
        number:
          min: 0.01
          max: 86400
          step: any
          mode: box
          unit_of_measurement: s

set_counter:
  target:
    entity:
      integration: ethernet_io
      domain: sensor
  fields:
    value:
      default: 0
      selector:
        number:
          min: 0
          max: 4294967295
          mode: box

set_relays:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
    turn_on:
      example: "[1, 2]"
      selector: &relay_numbers
        select:
          multiple: true
          mode: dropdown
          options:
            ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15"]
    turn_off:
      example: "[3]"
      selector: *relay_numbers

set_variables:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: smartDEN IP-PLC
    variables:
      required: true
      example: '{"VAR_F1": 21.5, "VAR_I1": 3}'
      selector:
        object:
    start:
      default: false
      selector:
        boolean:

synchronized_sample:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          multiple: true

calibrate_zero:
  fields: &ed549_channel
    device_id: &ed549_device
      required: true
      selector:
        device:
          integration: ethernet_io
          model: ED-549
    channel:
      required: true
      example: 0
      selector:
        number:
          min: 0
          max: 7
          mode: box

calibrate_span:
  fields: *ed549_channel

calibrate_internally:
  fields:
    device_id: *ed549_device

restore_factory_calibration:
  fields:
    device_id: *ed549_device
    confirm:
      required: true
      default: false
      selector:
        boolean:

send_rs232:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: ipEther232.IO
    text:
      example: PWR?
      selector:
        text:
    hex:
      example: 02 41 0D
      selector:
        text:
    line_ending:
      selector:
        select:
          translation_key: line_ending
          options: [cr, lf, crlf]
    terminator:
      selector:
        select:
          translation_key: line_ending
          custom_value: true
          options: [cr, lf, crlf]
    timeout:
      default: 5
      selector:
        number:
          min: 0.1
          max: 300
          step: any
          mode: box
          unit_of_measurement: s
