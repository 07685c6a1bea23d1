blueprint:
  name: Wall buttons move a blind
  description: >-
    A press starts the blind, and the next press stops it. With only one button, the
    third press moves it the other way. You can also hold a button, and the blind moves
    until you let go. That needs the long presses of a button made with "Add wall button".
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    blind:
      name: Blind
      selector:
        entity:
          filter:
            domain: cover
    open_button:
      name: Open button, or the only one
      selector:
        entity:
          filter: &button
            integration: ethernet_io
            domain: event
            device_class: button
    close_button:
      name: Close button
      description: Leave this empty if there is only one button.
      default: []
      selector:
        entity:
          filter: *button

mode: queued

trigger_variables:
  blind: !input blind
  close_button: !input close_button

triggers:
  - trigger: event.received
    id: open
    target:
      entity_id: !input open_button
    options: &events
      event_type: [press_start, long_press_end]
  - trigger: event.received
    id: close
    enabled: "{{ close_button != [] }}"
    target:
      entity_id: !input close_button
    options: *events

actions:
  - action: >-
      {% if trigger.to_state.attributes.event_type == 'long_press_end'
        or states(blind) in ('opening', 'closing') %}
        cover.stop_cover
      {% elif close_button %}
        cover.{{ trigger.id }}_cover
      {% else %}
        cover.toggle
      {% endif %}
    target:
      entity_id: !input blind
