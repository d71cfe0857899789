import json

import pytest

from tests.files.saving import read, refusal, text


def saved(labels, encoding):
    return text([["option", "value", "weight"], *([label, 1, 1] for label in labels)]).encode(encoding)


@pytest.mark.parametrize(
    "label",
    [
        *("Crème brûlée", "Pâté de Noël", "Œufs à la coque", "Bœuf", "Pêche", "L’Oréal®", "« Été »", "Maïs", "Où"),
        *("Größe", "Süßwaren", "ÄPFEL", "„Käse“", "Piña", "¿Qué?", "Azúcar Nº 1", "Maçã", "Promoção", "Limões"),
        *("Caffè", "Tiramisù", "Smørrebrød", "Blåbær", "Jäätelö", "£5 off", "20 °C", "5 µm", "2 m²", "10 cm³"),
        *("½ price", "Tea – green", "3×4", "Brand™", "Deë Môdâ-Noçgötü"),
    ],
)
def test_western_text_needs_no_option(label):
    assert read(saved([label], "cp1252")).table.groups == [label]


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1250", ["Łódź", "Żurek"]),
        ("cp1250", ["Mąka"]),
        ("cp1250", ["Wędlina"]),
        ("cp1250", ["Čaj", "Káva"]),
        ("cp1250", ["Chléb", "Těsto"]),
        ("cp1250", ["Pepř", "Kuře"]),
        ("cp1250", ["Szőlő"]),
        ("cp1250", ["Brânză"]),
        ("cp1251", ["Молоко", "Хлеб"]),
        ("cp1251", ["Чай"]),
        ("cp1253", ["Γάλα"]),
        ("cp1254", ["Yoğurt", "Fındık"]),
        ("cp1255", ["חלב"]),
        ("cp1256", ["حليب"]),
        ("cp932", ["緑茶", "りんご"]),
        ("gb18030", ["苹果", "牛奶"]),
        ("gb18030", ["米"]),
        ("cp949", ["사과", "우유"]),
        ("big5", ["蘋果"]),
        ("mac_roman", ["Café", "Müsli"]),
        ("cp850", ["Café", "Käse"]),
    ],
)
def test_other_code_page_must_be_named(encoding, labels):
    content = saved(labels, encoding)
    message = refusal(content)
    assert message.startswith("offers.csv, row ")
    assert "--encoding" in message
    assert any(f"for '{label}'" in message for label in labels)
    assert read(content, encoding=encoding).table.groups == labels


def test_few_telling_words_are_not_drowned_out():
    assert "cp1250 for 'Szőlő'" in refusal(saved([*(f"Kávé{'k' * n}" for n in range(30)), "Szőlő"], "cp1250"))


def test_long_western_list_may_hold_a_foreign_name():
    labels = [*(f"Café{'s' * n}" for n in range(30)), "Krško"]
    assert read(saved(labels, "cp1252")).table.groups == labels


def test_one_stray_byte_in_utf8():
    content = saved(["Café", "Müsli"], "utf-8") + "Piña,1,1\n".encode("cp1252")
    assert "row 4: the byte 0xf1 is not UTF-8" in refusal(content)


def test_wrong_encoding_is_refused_at_its_row():
    assert "row 3: the byte 0xe9 is not utf-8" in refusal(saved(["Tea", "Café"], "cp1252"), encoding="utf-8")


def test_byte_order_mark_outranks_the_option():
    assert read(saved(["Café"], "utf-8-sig"), encoding="cp1252").table.groups == ["Café"]


@pytest.mark.parametrize("encoding", ["klingon", "base64", "rot13", "unicode_escape", "idna", "", "\0"])
def test_unknown_encoding(encoding):
    assert refusal(saved(["Tea"], "ascii"), encoding=encoding).startswith("--encoding: ")


def test_cut_off_utf16():
    assert "row 2" in refusal(saved(["Tea"], "utf-16")[:-1])


def test_nul_byte():
    assert "row 3: there is a NUL byte" in refusal(saved(["Tea"], "ascii") + b"\0\0\0")


def test_nul_in_a_label_of_json_is_an_invisible_character():
    def table(*groups):
        return json.dumps({"group": groups, "value": [1, 5, 3], "weight": [2, 3, 4]})

    assert read(table("thé\0", "rye", "oat")).table.groups == ["thé\0", "rye", "oat"]
    assert "'tea' and 'tea\\x00' differ only" in refusal(table("tea\0", "rye", "tea"))
