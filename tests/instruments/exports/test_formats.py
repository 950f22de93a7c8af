from datetime import UTC, datetime, timedelta, timezone

import pytest

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.peaks import Peak
from instruments.exports.reading import read_bytes
from instruments.exports.settings import ReadOptions
from tests.instruments.exports import samples
from tests.instruments.exports.samples import AT, titled

FID = "FID1 A, Front Signal"


def read(data, **options):
    [table] = read_bytes("export", data, ReadOptions(**options))
    return table


def rows(table):
    return [(peak.channel, peak.name, peak.retention_s, peak.area) for peak in table.peaks]


def retyped(data, old, new):
    assert old in data.decode("utf-16")
    return data.decode("utf-16").replace(old, new).encode("utf-16")


class TestChemStationText:
    PEAKS = (
        Peak(FID, "Ethane", 90, 45713.7, 3),
        Peak(FID, None, 180, 0.648446, 6),
        Peak("TCD2 B", "Carbon dioxide", 45, 955.59546, 1.5),
    )
    ESTD = """\
Signal 1: FID1 A,
Signal 2: TCD2 B,

RetTime Sig Type     Area     Amt/Area    Amount   Grp   Name
 [min]             [pA*s]                [mol %]
-------|---|------|----------|----------|----------|--|------------------
  0.750  2  BB      955.59546 1.04000e-3 9.93819e-1    Carbon dioxide
  1.100  1              -          -          -        Methane

7890 GC 3/17/2026 2:17:00 PM SYSTEM                          Page  1 of 2
Data File C:\\Chem32\\1\\Data\\140509.D
Sample Name: Well 12

  1.500  1  BB S   4.57137e4  6.82000e-5    3.11767    Ethane
Totals :                                    4.11149
"""
    ISTD = """\
Sample ISTD Information:
ISTD  ISTD Amount   Name
  #    [mol %]
----|-------------|-------------------------
  1      1.00000   Argon

Signal 1: FID1 A,

RetTime  Type  ISTD    Area     Amt/Area    Amount   Grp   Name
 [min]         used  [pA*s]      ratio     [mol %]
-------|------|----|----------|----------|----------|--|------------------
  8.335 MM   I    1   10.97505    1.00000    1.00000    Argon
Totals without ISTD(s) :                     0.00000

Signal 2: TCD2 B,
"""

    @pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-8", "cp1252"])
    def test_area_percent(self, encoding):
        table = read(samples.report().decode("utf-16").encode(encoding))
        assert table.peaks == self.PEAKS
        assert (table.injected_at, table.sample, table.simulated) == (AT, "Well 12", False)

    def test_external_standard_sorted_by_time_across_a_page_break(self):
        table = read(samples.report(body=titled("External Standard Report", self.ESTD)))
        assert rows(table) == [
            ("TCD2 B", "Carbon dioxide", 45, 955.59546),
            ("FID1 A", "Ethane", 90, 45713.7),
        ]

    @pytest.mark.parametrize(
        "headings",
        [
            "RetTime Sig Type       Area     Amt/Area    Amount    Grp   Name",
            "RetTime  Sig  Type   Area     Amt/Area    Amount Grp Name",
        ],
    )
    def test_headings_off_their_columns_lose_no_name_or_signal(self, headings):
        body = self.ESTD.replace(self.ESTD.splitlines()[3], headings)
        table = read(samples.report(body=titled("External Standard Report", body)))
        assert rows(table)[1] == ("FID1 A", "Ethane", 90, 45713.7)

    def test_headings_that_cannot_be_placed_are_refused(self):
        body = self.ESTD.replace("   Grp   Name", "      Grp No Name")
        with pytest.raises(ExportError, match="headings do not fit"):
            read(samples.report(body=titled("External Standard Report", body)))

    def test_a_page_heading_with_the_sample_beside_the_file(self):
        body = self.ESTD.replace(".D\nSample", ".D        Sample")
        assert len(read(samples.report(body=titled("External Standard Report", body))).peaks) == 2

    def test_internal_standard_with_an_empty_signal(self):
        table = read(samples.report(body=titled("Internal Standard Report", self.ISTD)))
        assert rows(table) == [("FID1 A", "Argon", 500.1, 10.97505)]
        assert table.channels == ("FID1 A", "TCD2 B")

    def test_other_parts_of_a_report_add_no_peaks(self):
        peaks = samples.AREA_PERCENT.format(ethane="4.57137e4")
        body = titled("Area Percent Report", peaks) + titled("Norm Percent Report", peaks)
        body += titled("Summed Peaks Report", peaks.replace("1.500", "1.600"))
        assert read(samples.report(body=body)).peaks == self.PEAKS

    @pytest.mark.parametrize(
        ("old", "new"),
        [
            ("\r\n", "\r\n\r\n"),
            (
                "Name\r\n  #",
                "Name\r\n\r\nGC 1 3/17/2026 2:17:00 PM\r\n\fSample Name: Well 12\r\n  #",
            ),
            ("%\r\n----", "%\r\n\r\n            Page 1 of 2\r\n----"),
        ],
    )
    def test_blank_lines_and_page_breaks_among_the_headings(self, old, new):
        assert read(retyped(samples.report(), old, new)).peaks == self.PEAKS

    @pytest.mark.parametrize(("old", "new"), [("RetTime", "RetZeit"), ("|", " ")])
    def test_a_table_that_is_not_understood_is_no_run_without_peaks(self, old, new):
        with pytest.raises(ExportError, match="row 18 looks like a peak"):
            read(retyped(samples.report(), old, new))

    def test_a_cut_report_is_not_made_whole_by_the_next(self):
        cut = samples.report().decode("utf-16").partition("   3   3.000")[0].encode("utf-16")
        with pytest.raises(ExportError, match="row 19: a report is cut off"):
            read_bytes("all.txt", cut + samples.report(AT + timedelta(minutes=12))[2:])

    def test_decimal_commas(self):
        assert read(retyped(samples.report(), ".", ",")).peaks == self.PEAKS

    def test_reports_joined_in_one_file(self):
        later = AT + timedelta(minutes=12)
        tables = read_bytes("all.txt", samples.report() + samples.report(later, "100.00000")[2:])
        assert [(t.injected_at, t.peaks[0].area) for t in tables] == [(AT, 45713.7), (later, 100)]

    def test_day_and_month_are_never_guessed(self):
        stamp = "2/3/2026 2:05:09 PM"
        february, march = datetime(2026, 2, 3, 14, 5, 9), datetime(2026, 3, 2, 14, 5, 9)
        open_question = read(samples.report(stamp=stamp))
        assert open_question.injected_at is None
        assert set(open_question.possible_times) == {february, march}
        assert read(samples.report(stamp=stamp), date_order="day-first").injected_at == march
        assert read(samples.report(stamp=stamp, printed="2/13/2026 9:00")).injected_at == february

    @pytest.mark.parametrize(
        ("old", "new", "said"),
        [
            ("   1   1.500", "1   1.500", "row 18 does not fit"),
            ("955.59546 1", "955.5x546 1", "row 28, column area"),
            ("     Area      Area", "   Height      Area", "has no areas"),
        ],
    )
    def test_a_damaged_row_is_refused(self, old, new, said):
        with pytest.raises(ExportError, match=said):
            read(retyped(samples.report(), old, new))


class TestChemStationCsv:
    def read(self, files):
        [table] = read_bytes("Report00.CSV", files["Report00.CSV"], siblings=files)
        return table

    @pytest.mark.parametrize("by_time", [False, True])
    def test_either_sorting(self, by_time):
        table = self.read(samples.csv_set(by_time=by_time))
        assert rows(table) == [
            (FID, "Ethane", 90.0012, 45713.66796875),
            (FID, None, 180, 0.648446),
            ("TCD2 B", "Carbon dioxide", 45, 955.595458984375),
        ]
        assert (table.injected_at, table.channels) == (AT, (FID, "TCD2 B", "TCD3 C"))

    @pytest.mark.parametrize(
        ("name", "keep"), [("REPORT03.CSV", 0), ("REPORT01.CSV", -20), ("Report00.CSV", -30)]
    )
    def test_a_missing_or_cut_member(self, name, keep):
        files = samples.csv_set()
        with pytest.raises(ExportIncomplete):
            self.read(files | {name: files[name][:keep]})


class TestShimadzu:
    ROWS = (("Ch1", "Ethane", 90, 45714), ("Ch1", None, 180, 12), ("Ch2", "CO2", 45, 956))

    @pytest.mark.parametrize(("separator", "decimal"), ["\t.", "\t,", ";.", ";,", ",."])
    def test_any_separator(self, separator, decimal):
        table = read(samples.shimadzu(separator=separator, decimal=decimal))
        assert tuple(rows(table)) == self.ROWS
        assert (table.injected_at, table.sample) == (AT, "Well 12")

    @pytest.mark.parametrize("name", ["2,2-Dimethylpropane", '"2,2-Dimethylpropane"', "Этан"])
    def test_names(self, name):
        assert read(samples.shimadzu(separator=",", name=name)).peaks[0].name == name.strip('"')

    def test_decimal_commas_between_commas_are_refused(self):
        with pytest.raises(ExportError, match="more cells than headings"):
            read(samples.shimadzu(separator=",", decimal=","))

    def test_a_later_run_settles_the_order_of_an_earlier_date(self):
        first = datetime(2026, 3, 12, 23, 55)
        assert read(samples.shimadzu(first)).injected_at is None
        tables = read_bytes("all.txt", samples.shimadzu(first, 7) + samples.shimadzu())
        assert [(t.injected_at, t.peaks[0].area) for t in tables] == [(first, 7), (AT, 45714)]

    def test_a_name_that_ends_the_file_may_be_cut(self):
        data = samples.shimadzu().replace(b"\tTailing", b"").replace(b"\t1.050", b"")
        with pytest.raises(ExportIncomplete, match="last row"):
            read(data[: data.index(b"CO2") + 2])

    def test_compound_results_serve_without_a_peak_table(self):
        data = samples.shimadzu()
        data = data[: data.index(b"[Peak Table")] + data[data.index(b"[Compound") :] + b"[End]\r\n"
        assert rows(read(data)) == [("Ch1", "Ethane", 90, 45714)]


class TestAndi:
    @pytest.mark.parametrize(
        ("unit", "seconds"),
        [(unit, 90) for unit in ("s", "SECONDS", "time in seconds", "Time-Sec", "")]
        + [("Minutes", 5400), ("time in minutes", 5400)],
    )
    def test_time_units(self, unit, seconds):
        assert rows(read(samples.andi(unit=unit)))[0] == ("FID", "Ethane", seconds, 45713.7)

    def test_russian_names_and_null_peaks(self):
        peaks = [("Этан", 90, 5), ("СО2", 95, 6), ("Пропан", -9999, -9999)]
        table = read(samples.andi(peaks=peaks, detector="ДТП-1", encoding="cp1251"))
        assert rows(table) == [("ДТП-1", "Этан", 90, 5), ("ДТП-1", "СО2", 95, 6)]

    @pytest.mark.parametrize(
        ("stamp", "moment", "others"),
        [
            ("20260317140509+0530", AT.replace(tzinfo=timezone(timedelta(hours=5.5))), ()),
            ("20260317140509-0000", AT.replace(tzinfo=UTC), (AT,)),
            ("1900,01,01,00:00:00+0000", None, ()),
            ("39910317140509+0100", None, ()),
        ],
    )
    def test_stamps(self, stamp, moment, others):
        table = read(samples.andi(stamp))
        assert (table.injected_at, table.possible_times) == (moment, others)

    @pytest.mark.parametrize(
        ("changes", "said"),
        [
            ({"unit": "scans"}, "no known unit"),
            ({"peaks": None}, "no peak areas"),
            ({"peaks": [("Ethane", 90, float("inf"))]}, "no finite area"),
            ({"peaks": [("Ethane", 90, 9.969209968386869e36)]}, "not yet filled"),
        ],
    )
    def test_refusals(self, changes, said):
        with pytest.raises(ExportError, match=said):
            read(samples.andi(**changes))


class TestFusion:
    def test_nulls_and_zero_rows(self):
        table = read(samples.fusion())
        assert rows(table) == [
            ("moduleB:tcd", "C2H6", 43.78, 6282),
            ("moduleB:tcd", None, 29.76, -2.5),
        ]
        assert table.injected_at == datetime(2026, 3, 17, 11, 5, 9, 301000, UTC)
        assert table.channels == ("moduleB:tcd", "moduleA:tcd")

    def test_annotations_are_optional(self):
        assert read(samples.fusion(annotations=None)).sample is None

    def test_a_run_that_was_stopped(self):
        with pytest.raises(ExportIncomplete, match="stopped early"):
            read(samples.fusion().replace(b'Expected": 3', b'Expected": 9'))

    def test_an_area_that_is_text(self):
        with pytest.raises(ExportError, match="its area"):
            read(samples.fusion().replace(b"6282", b'"6282"'))


class TestPeakSimple:
    @pytest.mark.parametrize("line_end", [b"\r\r\n", b"\r\n", b"\n", b"\r\n\r\n"])
    def test_results(self, line_end):
        table = read(samples.peaksimple_res(datetime(2026, 3, 5)).replace(b"\r\r\n", line_end))
        assert rows(table) == [("FID", "C2H6", 90, 2596.7128)]
        assert (table.injected_at, table.sample) == (datetime(2026, 3, 5), "Well 12")

    def test_the_area_field_is_a_setting(self):
        assert read(samples.peaksimple_res(), peaksimple_area_field=4).peaks[0].area == 160.573

    @pytest.mark.parametrize("rest", ['0.0941\t""\t0.0000', '0.09\t"%"', '"ppm"\t0.1\t0.2', "7.5"])
    def test_logs_of_any_results_format(self, rest):
        assert rows(read(samples.log_line(rest=rest))) == [(None, "C2H6", 90, 2596.7128)]

    @pytest.mark.parametrize(
        "rest", ['"mol%"\t0.1\t0.2', '"mg/m3"\t0.1\t0.2', '5\t"ppmv"\t1\t2\t3']
    )
    def test_a_unit_is_not_taken_for_a_component(self, rest):
        assert rows(read(samples.log_line(rest=rest))) == [(None, "C2H6", 90, 2596.7128)]

    def test_a_log_without_quotation_marks(self):
        line = samples.log_line(rest="160.5\t0.09").replace(b'"', b"")
        assert rows(read(line)) == [(None, "C2H6", 90, 2596.7128)]

    def test_a_line_that_is_being_written_is_not_a_run(self):
        assert read(samples.log_line() + samples.log_line(area=1)[:45]).peaks[0].area == 2596.7128

    def test_the_channel_can_come_from_the_name(self):
        options = ReadOptions(channel_in_name=["FID", "TCD"])
        [table] = read_bytes("gas-tcd.LOG", samples.log_line(), options)
        assert (table.channels, table.peaks[0].channel) == (("TCD",), "TCD")


def test_chromatec_times_settle_the_decimal_comma():
    assert rows(read(samples.CHROMATEC)) == [
        ("ДТП-1", "Этан", 90, 457.137),
        ("ДТП-2", "Азот", 135, 955.595),
    ]


class TestPlainTable:
    @pytest.mark.parametrize(
        "text",
        [
            "component,retention_s,area\nЭтан,90,1234.5\n",
            "Peaks\n\nName;RT (min);Area %;Area [pA*s]\nЭтан;1,5;100;1 234,5\nTotal;;100;1 234,5\n",
            "Компонент\tВремя удерживания, с\tПлощадь\nЭтан\t90\t1234,5\nПропан\t135\tн/о\n",
            "Peak Name\tRet.Time\tArea\n\tmin\tpA*min\nЭтан\t1.500\t1,234.5\nn.a.\tn.a.\tn.a.\n",
        ],
    )
    def test_as_people_save_it(self, text):
        assert rows(read(text.encode("cp1251"))) == [(None, "Этан", 90, 1234.5)]

    def test_optional_columns(self):
        table = read(
            b"component,retention_s,area,channel,injected_at,width_s,simulated\n"
            b"ethane,90,5,FID,2026-03-17 14:05:09,2.5,true\n,95,6,FID,,,\n"
        )
        assert table.peaks == (Peak("FID", "ethane", 90, 5, 2.5), Peak("FID", None, 95, 6))
        assert (table.injected_at, table.simulated) == (AT, True)

    def test_a_heading_alone_does_not_mark_a_simulation(self):
        assert not read(b"COMPONENT,AREA,SIMULATED\nETHANE,5,NO\n").simulated

    def test_a_date_alone_is_no_stamp(self):
        assert read(b"component,area,date\nethane,5,2026-03-17\n").injected_at is None

    @pytest.mark.parametrize(
        ("data", "said"),
        [
            (b"component,retention time,area\nethane,1.5,5\n", "no known unit of time"),
            (b'component,retention_s,area\nethane,90,"1,234"\n', "may mean 1.234 or 1234"),
            (b"component,retention_s,Area %\nethane,90,5\n", "no column area"),
            (b"component,retention_s,area\nethane,90,5\npropane,13", "cut off"),
            (b"component,area,injected_at\nethane,5,soon\n", "row 2, column injected_at"),
        ],
    )
    def test_refusals(self, data, said):
        with pytest.raises(ExportError, match=said):
            read(data)


class TestMapping:
    def test_by_heading(self):
        data = b"Stoff;Zeit [min];Area;Flaeche;Tag;Uhr\nEthan;1,5;9;1.234,5;17.03.2026;14:05:09\n"
        columns = {"component": "stoff", "retention": "Zeit [min]", "area": "Flaeche"}
        table = read(data, columns=columns | {"injected_at": "Tag", "time_of_day": "Uhr"})
        assert (rows(table), table.injected_at) == ([(None, "Ethan", 90, 1234.5)], AT)

    def test_by_number(self):
        columns = {"component": 3, "retention": 1, "area": 2, "time_unit": "min", "skip_rows": 1}
        assert rows(read(b"Run 7\n1.5;2;Ethan\n", columns=columns)) == [(None, "Ethan", 90, 2)]
        with pytest.raises(ExportError, match="row 3, column 2: 'x'"):
            read(b"Run 7\n1.5;2;Ethan\n2.5;x;Propan\n", columns=columns)

    def test_a_row_per_injection(self):
        options = ReadOptions(columns={"areas": {"ethane": "A1", "propane": "A2"}})
        tables = read_bytes("log.csv", b"A1,A2\n5,6\n7,\n", options)
        areas = [[(peak.name, peak.area) for peak in table.peaks] for table in tables]
        assert areas == [[("ethane", 5), ("propane", 6)], [("ethane", 7)]]

    def test_known_formats_still_read(self):
        assert read(samples.report(), columns={"component": "Stoff", "area": "Flaeche"}).peaks

    def test_a_wrong_heading_is_named(self):
        with pytest.raises(ExportError, match=r"no column Flaeche\. If 'Flache'"):
            read(b"Stoff;Flache\nEthan;2\n", columns={"component": "Stoff", "area": "Flaeche"})

    @pytest.mark.parametrize(
        "columns",
        [
            {"component": "A"},
            {"area": "A"},
            {"area": "A", "component": 2},
            {"area": "A", "component": "a"},
            {"area": 1, "retention": 2},
        ],
    )
    def test_a_mapping_that_cannot_work(self, columns):
        with pytest.raises(ValueError, match="columns"):
            ReadOptions(columns=columns)
