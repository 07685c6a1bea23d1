name: Problem with a board
description: The integration does something wrong, or a board cannot be added.
labels: [bug]
body:
  - type: dropdown
    id: board
    attributes:
      label: Board
      options:
        - DAEnetIP3, TCP socket
        - DAEnetIP3, HTTP API
        - DAEnetIP3, Telnet
        - DAEnetIP3, serial port or RS-485
        - smartDEN IP-PLC
        - ED-549
        - A module behind an ED-549
        - ipEther232.IO
    validations:
      required: true
  - type: input
    id: versions
    attributes:
      label: Versions
      description: Of Home Assistant, of Ethernet I/O and of the board's firmware.
    validations:
      required: true
  - type: textarea
    id: problem
    attributes:
      label: What happened?
      description: What you did, what you expected, and what the board and Home Assistant did.
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics
      description: >-
        Right after the problem, open Settings > Devices & services > Ethernet I/O, choose
        **Download diagnostics** in the board's menu, and drop the file here. It holds the
        last exchanges with the board, its addresses and its channel names, but no password.
        If the board cannot be added, paste the form's error message.
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: Log
      description: The lines in Settings > System > Logs that mention `ethernet_io`.
      render: text
