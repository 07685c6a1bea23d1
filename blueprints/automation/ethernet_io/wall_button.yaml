blueprint:
  name: Wall button toggles a light
  description: Toggles lights each time a push button on an Ethernet I/O input is pressed.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    button:
      name: Button
      description: The press event of the input that the button is wired to.
      selector:
        entity:
          filter:
            integration: ethernet_io
            domain: event
            device_class: button
    light:
      name: Light
      description: The lights to toggle.
      selector:
        target:
          entity:
            domain: light

# Two presses that one poll brings in toggle twice.
mode: queued

triggers:
  - trigger: event.received
    target:
      entity_id: !input button
    options:
      event_type:
        - press_start

actions:
  - action: light.toggle
    target: !input light
