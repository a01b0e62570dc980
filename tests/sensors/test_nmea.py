import pynmea2
import pytest

from tarcza.sensors.nmea import read_fields


def test_fields_are_read_from_a_whole_sentence_as_from_its_body():
    body = "GPVTG,54.7,T,34.4,M,5.5,N,10.2,K"
    sentence = f"${body}*{pynmea2.NMEASentence.checksum(body):02X}"
    assert read_fields(sentence, 8) == read_fields(body, 8)
    with pytest.raises(ValueError, match="checksum"):
        read_fields(sentence.replace("54.7", "54.8"), 8)
