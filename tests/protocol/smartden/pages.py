"""Figures 10.2, 10.3 and 11.2 of the manual, with their folded rows written out."""

N = range(1, 9)


def rows(template, numbers=N, joint=",\n"):
    return joint.join(template.replace("#", str(n)) for n in numbers)


STATE_JSON = f"""{{
"CurrentState": {{
"DigitalInput": [
{rows('{"Name": "DIN#", "Value": "0", "Count": "0"}')}
],
"AnalogInput": [
{rows('{"Name": "AIN#", "Value": "0", "Measure": "0.0 Unit"}', N[:4])},
{rows('{"Name": "TIN#", "Value": "838", "Measure": "---"}', N[:4])}
],
"Relay": [
{rows('{"Name": "REL#", "Value": "0"}')}
],
"AnalogOutput": [
{{"Name": "AOUT1", "Value": "0"}},
{{"Name": "AOUT2", "Value": "0"}}
],
"Device": {{
"Name": "SMARTDEN_IP-PLC",
"MAC": "E8:EA:DA:00:00:00",
"sysUpTime": "0 days, 0 hours, 3 mins",
"ProgramState": "3"
}}
}}
}}""".encode()


def elements(tag, content, numbers=N):
    return rows(f"<{tag}#>{content}</{tag}#>", numbers, "\r\n")


_ANALOG = "<Name>AIN#</Name><Value>0</Value><Measure>0.0 Unit</Measure>"
_PROBES = "".join(
    elements(
        "AnalogInput",
        f"<Name>TIN{n - 4}</Name><Value>838</Value><Measure>---</Measure>",
        [n],
    )
    for n in N[4:]
)
STATE_XML = f"""<CurrentState>
{elements("DigitalInput", "<Name>DIN#</Name><Value>0</Value><Count>0</Count>")}
{elements("AnalogInput", _ANALOG, N[:4])}
{_PROBES}
{elements("Relay", "<Name>REL#</Name><Value>0</Value>")}
{elements("AnalogOutput", "<Name>AOUT#</Name><Value>0</Value>", N[:2])}
<Device>
<Name>SMARTDEN_IP-PLC</Name>
<MAC>E8:EA:DA:00:00:00</MAC>
<sysUpTime>0 days, 0 hours, 3 mins</sysUpTime>
<ProgramState>3</ProgramState>
</Device>
</CurrentState>""".encode()

PROGRAM_JSON = f"""{{
"Program": {{
"ProgramState": "2",
"Variables": {{
{rows('"DIN#": "0"')},
"DINS": "0",
{rows('"OUT#": "0"')},
"OUTS": "0",
{rows('"AIN#": "0.0"', N[:7])},
"AIN8": "20.7",
"CNT1": "12",
{rows('"CNT#": "0"', N[1:7])},
"CNT8": "18",
"AOUT1": "0",
"AOUT2": "0",
"DATE": "20/01/2018",
"TIME": "15:13",
"DAYOFWEEK": "7",
"VAR_I1": "100",
{rows('"VAR_I#": "0"', N[1:7])},
"VAR_I8": "3",
"VAR_F1": "1.8",
{rows('"VAR_F#": "0.0"', N[1:])}
}},
"Device": {{
"Name": "SMARTDEN IP-PLC",
"MAC": "E8:EA:DA:00:00:20",
"sysUpTime": "0 days, 0 hours, 19 mins"
}}
}}
}}""".encode()
