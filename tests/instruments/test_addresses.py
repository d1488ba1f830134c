"""How an instrument is reached: the forms of an address, the choice of a VISA library, and serial ports."""

import contextlib
import socket
from pathlib import Path
from unittest import mock

import pytest
import pyvisa
import serial
from rig import simulated, small_dut
from support import station, write_yaml

from pytest_radiocert import BenchError, Driver, InputError
from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.config.load import load_bench
from pytest_radiocert.instruments import visa
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.registry import open_driver

USB = "USB0::0x0957::0x2A18::MY00000000::INSTR"


def loaded(folder, role="supply", **keys):
    instruments = {"analyzer": {"resource": "192.0.2.10"}, role: keys}
    content = {"instruments": instruments, "paths": [{"from": "ant1", "to": "analyzer", "loss": "30 dB"}]}
    return load_bench(write_yaml(folder / "bench.yaml", content), small_dut()).instruments.present()[role]


def reach(rig, **keys):
    return contextlib.closing(open_driver(Context(rig.role, InstrumentConfig(**keys), rig.world.clock), "@py", Path()))


@pytest.mark.parametrize(
    ("written", "transport", "name"),
    [
        ("192.0.2.10:49153", None, "TCPIP::192.0.2.10::49153::SOCKET"),
        ("１９２．０．２．１０：５０２５ ", None, "TCPIP::192.0.2.10::5025::SOCKET"),
        ("192.000.002.010", "socket", "TCPIP::192.0.2.10::5025::SOCKET"),
        ("fsw.example", "HiSLIP", "TCPIP::fsw.example::hislip0::INSTR"),
        ("fsw26-101234", "vxi11", "TCPIP::fsw26-101234::inst0::INSTR"),
        ("tcpip0::192.0.2.10::5025::socket", None, "tcpip0::192.0.2.10::5025::SOCKET"),
        ("com3", None, "ASRL3::INSTR"),
        ("/dev/ttyUSB0", None, "ASRL/dev/ttyUSB0::INSTR"),
    ],
)
def test_an_address_becomes_a_visa_name(written, transport, name):
    config = InstrumentConfig(resource=written, transport=transport)
    assert visa.resource_name(config, "@py", 5025) == name
    pyvisa.rname.parse_resource_name(name)


@pytest.mark.parametrize(
    "name",
    [
        USB,
        "GPIB0::18::INSTR",
        "GPIB::18",
        "ASRL3",
        "ASRLCOM3::INSTR",
        "TCPIP::192.0.2.10",
        "TCPIP0::192.0.2.10::INSTR",
        "TCPIP::192.0.2.10::gpib0,5::INSTR",
        "TCPIP::[2001:db8::1]::hislip0::INSTR",
        "RSNRP::0x000c::100001::INSTR",
        "visa://lab-pc/GPIB0::18::INSTR",
        "MyAnalyzer",
    ],
)
def test_a_name_or_alias_that_a_vendors_visa_takes_is_left_alone(name):
    assert visa.resource_name(InstrumentConfig(resource=name), "@ivi", 5025) == name


@pytest.mark.parametrize(
    ("written", "example"),
    [
        ("TCPIP::192.0.2.10::5025", "TCPIP::192.0.2.10::5025::SOCKET"),
        ("TCPIP::192.0.2.10::SOCKET", "TCPIP::192.0.2.10::5025::SOCKET"),
        ("TCPIP:192.0.2.10:5025:SOCKET", "TCPIP::192.0.2.10::5025::SOCKET"),
        ("TCIP::192.0.2.10::INSTR", "TCPIP::192.0.2.10::hislip0::INSTR"),
        ("http://192.0.2.10/", "192.0.2.10:5025"),
        ("192.0.2.300", "192.0.2.10"),
        ("192.0.2", "192.0.2.10"),
        ("192.0.2.10:70000", "192.0.2.10:5025"),
        ("GPIB0::INSTR", "GPIB0::18::INSTR"),
        ("GPIB:18", "GPIB0::18::INSTR"),
        ("USB0::0x0957::INSTR", USB),
        ("COM 3", "COM3"),
    ],
)
def test_a_wrong_address_is_shown_its_line_and_the_right_form(tmp_path, written, example):
    with pytest.raises(
        InputError, match=r"bench\.yaml:\d+: instruments\.supply\.resource: .* not an address"
    ) as raised:
        loaded(tmp_path, resource=written)
    assert example in str(raised.value).partition("like one of these")[2]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"resource": "192.0.2.11", "baud_rate": 9600}, "baud_rate: goes with a serial port"),
        ({"resource": "COM3", "transport": "hislip"}, "transport: goes with"),
        ({"resource": "COM3", "parity": "mark"}, "parity: 'mark' is not known"),
        ({"resource": "COM3", "channel": "1;OUTP ON"}, "channel: must be a number"),
        ({"resource": "COM3", "channel": "1),(@2"}, "channel: must be a number"),
    ],
)
def test_a_key_that_does_not_suit_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, **keys)


@pytest.mark.parametrize(
    ("role", "driver", "channel"),
    [("supply", "auto", "２"), ("mast", "auto", "1A"), ("mast", "innco_mast", "MA2"), ("supply", "a.py:B", "(@1)")],
)
def test_channels_that_drivers_take_still_load(tmp_path, role, driver, channel):
    config = loaded(tmp_path, role, resource="COM3", driver=driver, channel=channel)
    assert config.channel == channel.lower().replace("２", "2")


def test_a_bare_host_is_reached_on_its_drivers_port(monkeypatch):
    with simulated("espec", connect=False) as rig:
        monkeypatch.setattr("pytest_radiocert.instruments.drivers.espec.Espec.socket_port", rig.server.port)
        with reach(rig, resource="127.0.0.1") as chamber:
            assert chamber.identity.maker == "ESPEC"


def test_a_bare_host_whose_socket_is_shut_means_vxi11():
    with socket.socket() as shut:
        shut.bind(("127.0.0.1", 0))
        config = InstrumentConfig(resource="127.0.0.1")
        assert visa.resource_name(config, "@py", shut.getsockname()[1]) == "TCPIP::127.0.0.1::inst0::INSTR"


@pytest.mark.parametrize("transport", ["socket", "vxi11", "hislip"])
def test_a_host_and_port_reach_the_instrument(transport, monkeypatch):
    with simulated("rs_nrp", connect=False, transport=transport) as rig:
        monkeypatch.setattr(Driver, "socket_port", rig.server.port)
        with reach(rig, resource=f"127.0.0.1:{rig.server.port}", transport=transport) as sensor:
            assert (sensor.name, sensor.link.resource) == ("rs_nrp", rig.server.resource)


@pytest.fixture
def libraries(monkeypatch):
    """Stand-ins for the VISA libraries, by name. One that is left out cannot be loaded."""
    installed = {}

    def manager(name):
        if name not in installed:
            raise OSError("Could not open VISA library")
        return installed[name]

    monkeypatch.setattr(pyvisa, "ResourceManager", manager)
    return installed


@pytest.mark.parametrize(("resource", "used"), [(USB, "@ivi"), ("GPIB0::18::INSTR", "@ivi"), ("ASRL3::INSTR", "@py")])
def test_usb_and_gpib_go_through_an_installed_vendors_visa(libraries, resource, used):
    libraries.update({"@ivi": mock.MagicMock(), "@py": mock.MagicMock()})
    Link(resource).open()
    assert [name for name, manager in libraries.items() if manager.open_resource.called] == [used]


def test_pyvisa_py_still_serves_a_bus_that_the_vendors_visa_does_not(libraries):
    libraries.update({"@ivi": mock.MagicMock(), "@py": mock.MagicMock()})
    libraries["@ivi"].open_resource.side_effect = pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_RSRC_NFOUND)
    link = Link(USB)
    link.open()
    assert link.is_open


@pytest.mark.parametrize(("resource", "package"), [(USB, "pyusb"), ("GPIB0::18::INSTR", "gpib-ctypes")])
def test_without_a_library_for_the_bus_the_error_says_what_to_install(libraries, resource, package):
    libraries["@py"] = mock.Mock(**{"open_resource.side_effect": ValueError("Please install")})
    with pytest.raises(BenchError, match=f"install NI-VISA, Keysight IO Libraries Suite or R&S VISA.*{package}"):
        Link(resource).open()


def test_a_serial_port_gets_its_settings_and_its_line_ending(monkeypatch):
    ports, for_url = [], serial.serial_for_url
    with simulated("scpi_supply", connect=False) as rig:

        def stand_in(_, **keys):
            ports.append(for_url(f"socket://127.0.0.1:{rig.server.port}", **keys))
            ports[-1].write = mock.Mock(wraps=ports[-1].write)
            return ports[-1]

        monkeypatch.setattr(serial, "serial_for_url", stand_in)
        settings = {"baud_rate": "19200", "data_bits": 7, "parity": "Even", "stop_bits": "2", "flow_control": "rts_cts"}
        with reach(rig, resource="COM3", driver="scpi_supply", line_ending="crlf", **settings) as supply:
            supply.output(12, None)
        assert rig.world.supply_v == 12
    (port,) = ports
    assert (port.baudrate, port.bytesize, port.parity, port.stopbits, port.rtscts) == (19200, 7, "E", 2, True)
    assert port.write.call_args_list[0].args == (b"*IDN?\r\n",)


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
@pytest.mark.campaign
def test_intermodulation_is_measured_over_a_transport_that_ends_messages(run, transport):
    models = {"analyzer": "rs_fsw", "generator": "rs_smw"}
    instruments = {role: {"simulate": model, "transport": transport} for role, model in models.items()}
    outcome = run(station(), "-k", "intermodulation_single", bench={"instruments": instruments})
    assert outcome.verdicts() == {"PASS"}, outcome.output
