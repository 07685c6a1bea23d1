"""Every function code: its examples, its factory value and its limits."""

import pytest

from ethernet_io_emulator import DAEnetIP3, SettingError

from .common import high

# The values in the examples of section 17.8, whether written or read there.
EXAMPLES = {
    "17.8.1": """AS0=1 ASF=0 AM0=1 AMA=0 AN0=10 ANB=10 AF0=2 AFC=10 AD1=5 ADC=10
        A11=12:00:00 A11=01:00:30 A21=12:00:00 A21=01:00:30 AC1=DO1 ACC=DO12
        AT1=0 ATC=2""",
    "17.8.2": "BM0=1 BM1=0 BP0=F BP0=A BR0=1 BR1=0 BC1=DI1 BC7=DI7",
    "17.8.3": """CF0=1 CF1=1 CL0=512 CL1=100 CH0=900 CH1=800 CO2=10 CO3=12 CG2=10
        CG3=12 CM3=1 CM4=4 CP0=F CP0=A CR0=1 CR1=0 CC1=AI1 CC7=AI7 CS1=Volts CS7=cm
        CI1=-19.12 CI7=123.00 CA1=119.12 CA7=1721.12""",
    "17.8.4": "RTC=08.08.2011/12:30:00 RZO=+2 RZO=-3",
    "17.8.5": """SAD=0A SAD=1E SBR=9600 SBR=256000 SPT=1 SPT=2 SDB=7 SDB=8 SCL=1
        SCL=2 SDM=1 SDM=2 S16=1 S16=0""",
    "17.8.6": """MPT=admin MPT=secret MPW=admin MPW=secret MP4=admin MP4=secret
        MPR=1005 MPN=37 MPH=80 MPL=1005 MPU=1010 MIP=192.168.0.5 MIP=192.168.0.10
        MIR=192.168.0.1 MIR=192.168.0.2 MSR=192.168.0.10 MSN=192.168.0.50
        MMA=255.255.255.0 MET=1 MET=0 ME4=1 ME4=0 MWM=0 MWM=1 MGW=192.168.0.1
        MNA=DAEnetIP3 MNA=Module1 MEN=1 MEN=0 MPA=admin MPA=test MSS=192.168.0.30
        MPS=25 MPS=26 MSE=test@gmail.com MSE=test@yahoo.com MSV=test@gmail.com
        MSV=test@yahoo.com MSU=username MSU=username1 MSP=pass MSP=pass1 MN1=1 MN1=0
        MN2=1 MN2=0 MN3=1 MN3=0 MN4=1 MN4=0 MN5=1 MN5=99""",
    "17.8.7": """WIP=192.168.0.1 WNM=255.255.255.0 WDG=192.168.0.1 WRG=0 WRG=1
        WSI=Network WOD=1 WOD=2 WEP=admin""",
}
FACTORY = """ASG=0000 AMF=0 ANF=1 AFF=1 ADF=5 A1F=00:00:00 A2F=00:01:00 ACF=DO15 ATF=0
    BM7=0 BP7=7 BR7=0 BC7=DI7 CF7=1 CL7=200 CH7=700 CO7=5 CG7=5 CM7=0 CP7=7 CR7=0
    CC7=AI7 CI7=0.00 CA7=1024.00 CS7=Units SAD=00 SBR=9600 SPT=1 SDB=8 S16=0 SDM=0 SCL=0
    RZO=+2 MIP=192.168.0.100 MMA=255.255.255.0 MGW=192.168.0.1 MSR=192.168.0.1 MPR=1005
    MSN=64.90.182.55 MPN=37 MPH=80 MPL=1005 MPU=1010 MWM=0 MPT=admin MP4=admin MPW=admin
    MIR=0.0.0.0 MET=1 ME4=1 MNA=DAEnetIP3 MEN=0 MPA=admin MSS=111.222.111.222 MPS=25
    MSE=sender MSV=receiver MSU=emailusername MSP=emailpassword MN1=0 MN2=0 MN3=0 MN4=0
    MN5=0 WIP=192.168.1.100 WNM=255.255.255.0 WDG=192.168.1.1 WRG=0 WSI=Network
    WEP=admin WOD=0"""
AT_THE_LIMIT = f"""AM0=I AN0=0 AF0=99 A10=23:59:59 AC0=a_Z.456789 CF0=99 CL0=6 CH0=1017
    CS0=abcde CI0=-9999.99 CA0=9999.99 RTC=31.12.2099/23:59:59 RTC=29.02.2000/00:00:00
    RZO=-15 SAD=FE SPT=5 MPU=65535 MPL=65531 MNA={"x" * 15} MSP={"x" * 30}
    WEP={"x" * 13}"""
BEYOND = f"""AS0=2 AS0= AS0 ASG=FFF ASG=ffff AM0=J AN0=100 AF0=-1 AD0=1.5 A10=24:00:00
    A20=1:00:00 AC0={"x" * 11} AC0=a-b AC0=ä AT0=3 BV0=1 BVG=FF BM0=3 BP0=G BR0=2 CV0=1
    CF0=100 CL0=1024 CL0=5 CL0=690 CH0=210 CH0=1018 CO0=200 CG0=323 CM0=5 CD0=1
    CS0=abcdef CS0=% CI0=10000 CA0=1.234 RTC=30.02.2011/00:00:00 RTC=01.01.2100/00:00:00
    RTC=12:30:00/08.08.2011 RZO=+16 RNT=0 RNT=? RLS=00:00:00/01.01.2000 SAD=FF SAD=1
    SBR=9601 SPT=0 SDB=6 SCL=2 SDM=2 S16=2 MPT={"x" * 11} MP4= MPH=0 MPU=65536 MPL=65532
    MIP=1.2.3 MGW=1.2.3.256 MMC=00:12:34:56:78:90 MFV=3.0.0 MNA={"x" * 16}
    MSE={"x" * 31} MN5=100 WRG=4 WOD=4 WEP=abcdef WHS=1 YRT=? YRT=0 YDF=? YDF=2"""
SINCE_2_0 = (
    "AT0 CD0 CS0 CI0 CA0 RLS MNA MEN MPA MSS MPS MSE MSV MSU MSP MN1 MN2 MN3 MN4 MN5"
)
WIFI_ONLY = "MWM WIP WNM WDG WRG WSI WOD WHS WEP WMC"


@pytest.mark.parametrize("section", EXAMPLES)
async def test_the_examples_are_echoed_and_read_back(start, connect, section):
    board = await start(wifi=True, wpa_seconds=0, line_codes_from_one=True)
    line = await connect(board, "cable")
    for pdu in EXAMPLES[section].split():
        await line.check(f"00{pdu};00{pdu[:3]}=?;", f"00{pdu};" * 2)


async def test_the_examples_that_cannot_be_written(start, connect, manual_clock):
    board = await start(
        wifi=True,
        mac="00:12:34:56:78:90",
        inputs=high(*range(8)),
        analog={0: 2.048},
        label_brackets=False,
        time="2011-08-08T12:30:00",
        codes={"CA0": 45.31, "CS0": "Volts", "RLS": "14:39:45/16.09.2013"},
    )
    line = await connect(board)
    manual_clock.advance(5)
    for reply in (
        *("BV0=1", "BVG=FF", "CV0=1023", "CD0=45.27Volts", "RTC=08.08.2011/12:30:05"),
        *("RLS=14:39:45/16.09.2013", "MMC=00:12:34:56:78:90", "MFV=2.0.0", "WHS=176"),
        "WMC=00:24:23:56:78:90",
    ):
        await line.check(f"00{reply[:3]}=?;", f"00{reply};")
    board.configure({"WHS": "NOSIGNAL"})
    await line.check("00WHS=?;00RNT=1;", "00WHS=NOSIGNAL;00RNT=OK;")


async def test_the_factory_settings_of_chapter_5(emulator):
    board = await emulator.start(DAEnetIP3(wifi=True))
    assert [board.ask(f"{x[:3]}=?") for x in FACTORY.split()] == FACTORY.split()


async def test_values_at_the_limits_are_taken(start):
    board, pdus = await start(wifi=True), AT_THE_LIMIT.split()
    assert [board.ask(pdu) for pdu in pdus] == pdus


async def test_bad_data_gets_e2_and_changes_nothing(start):
    board = await start(wifi=True)
    before = board.codes
    assert [pdu for pdu in BEYOND.split() if board.ask(pdu) != "E2"] == []
    assert (board.codes, list(board.history)) == (before, [])


async def test_unknown_codes_get_e1(start, connect):
    line = await connect(await start(address=0x1E))
    for pdu in ("", "XYZ=?", "ASH=1", "BV8=?", "asg=?", "ASG =?", "CU0=?", "STT=?"):
        await line.check(f"1E{pdu};", "1EE1;")
    await line.check("1EAS0=5;", "1EE2;")


@pytest.mark.parametrize(
    ("write", "read"),
    [
        ("AD0=05", "AD0=5"),
        ("CI0=-5", "CI0=-5.00"),
        ("RZO=3", "RZO=+3"),
        ("MIP=010.000.000.007", "MIP=10.0.0.7"),
    ],
)
async def test_a_write_is_echoed_as_sent_and_read_as_stored(start, write, read):
    board = await start()
    assert (board.ask(write), board.ask(f"{write[:3]}=?")) == (write, read)


@pytest.mark.parametrize(
    ("settings", "missing"),
    [({"wifi": True, "firmware": "1.0.0"}, SINCE_2_0), ({}, WIFI_ONLY)],
)
async def test_a_lesser_board_lacks_exactly_these_codes(start, settings, missing):
    board = await start(**settings)
    names = {x[:3] for x in FACTORY.split()} | {*SINCE_2_0.split(), *WIFI_ONLY.split()}
    lacking = {name[:2] for name in missing.split() if name.endswith("0")}
    assert {name for name in names if board.ask(f"{name}=?") == "E1"} == {
        name for name in names if name in missing or name[:2] in lacking
    }
    assert not board.codes.keys() & missing.split()
    assert board.ask("MFV=?") == f"MFV={settings.get('firmware', '2.0.0')}"


async def test_thresholds_must_be_written_in_a_valid_order(start):
    board = await start()
    pdus = ("CL0=800", "CH0=900", "CL0=800")
    assert [board.ask(pdu) for pdu in pdus] == ["E2", "CH0=900", "CL0=800"]


async def test_configure_stores_all_or_nothing(start):
    board = await start()
    board.configure({"CL0": 800, "ch0": 900})
    with pytest.raises(SettingError, match="AD0: expected a number from 0 to 99"):
        board.configure({"CL0": 300, "AD0": 100})
    assert (board.codes["CL0"], board.codes["CH0"]) == ("800", "900")


def test_a_rig_may_give_codes_as_numbers_and_truth_values():
    codes = DAEnetIP3(codes={"MN1": True, "AD0": 7.0, "CI0": -0.5, "MPT": 1234}).codes
    assert [codes[x] for x in ("MN1", "AD0", "CI0", "MPT")] == [
        "1",
        "7",
        "-0.50",
        "1234",
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"codes": {"WIP": "1.2.3.4"}}, "codes.WIP: this model and firmware have no"),
        ({"codes": {"AS0": 1}}, "codes.AS0: this code is not a stored setting"),
        ({"codes": {"CL0": 900}}, "codes: the thresholds must keep"),
        ({"outputs": {16: True}}, "outputs.16: there is no output 16"),
        ({"address": 255}, "address: 255 is not between 0 and 254"),
        ({"password": "top secret"}, "password: expected 1 to 10 of the characters"),
        ({"firmware": "two"}, "firmware: expected a version"),
        ({"bus_traffic": ["07ASG=?;"]}, "bus_traffic.0: expected a frame without"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(SettingError, match=message):
        DAEnetIP3(**settings)
