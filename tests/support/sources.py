"""Made-up files in the formats of DWD and CDC, and a server's pages for them."""

import hashlib
import io
import zipfile

import pandas as pd

from support.models import rivers

CLIMATE = "/opendata.dwd.de/climate_environment/CDC/observations_germany/climate"
PRODUCTS = {
    "hourly_wind": (f"{CLIMATE}/hourly/wind/historical/", "FF", "F"),
    "hourly_gusts": (f"{CLIMATE}/hourly/extreme_wind/historical/", "FX", "FX_911"),
}
STATIONS = {
    "00788": ("Nordküste am Meer", 54.6, 8.9),
    "01200": ("Süd-Ost (Flugplatz)", 53.8, 10.7),
    "02115": ("Mitte", 54.2, 9.8),
}
SURVEY = "/wwwn.cdc.gov/Nchs/Data/Nhanes/Public/2017/DataFiles/TEST_J.xpt"


def hourly_values(n=2000):
    table = (rivers(n).iloc[:, :3] / 50).round(2).set_axis(list(STATIONS), axis=1)
    return table.set_axis(pd.date_range("2013-12-01", periods=n, freq="h"))


def authors_table():
    """Made-up values in the layout of the authors' wind table, with their git hash."""
    hours = pd.date_range("2013-09-01", "2014-03-31 23:00", freq="h", name="MESS_DATUM")
    table = hourly_values(len(hours)).set_axis(hours)
    table.iloc[::50, 1] = None
    content = table.to_csv(lineterminator="\n").encode()
    return table, content, hashlib.sha1(b"blob %d\0%b" % (len(content), content)).hexdigest()


def station_zip(station, series, product="hourly_wind", zones=(("19500101", "20301231", "UTC"),)):
    _, code, column = PRODUCTS[product]
    rows = [f"STATIONS_ID;MESS_DATUM;QN_3;{column:>4};eor"]
    rows += [f"{int(station):>11};{t:%Y%m%d%H};   10;{x:>6};eor" for t, x in series.items()]
    metadata = [
        "Stations_ID;Von_Datum;Bis_Datum;Stationsname;Parameter;Zusatz-Info;eor;",
        *(f"{int(station)};{a};{b};Küste;{column};Stundenwerte in {z};eor;" for a, b, z in zones),
        f"{int(station)};19500101;20301231;Küste;D;Stundenwerte in MEZ;eor;",
        "Legende: nichts",
        "generiert: für einen Test",
    ]
    members = {
        f"produkt_{code.lower()}_stunde_20131201_20141231_{station}.txt": rows,
        f"Metadaten_Parameter_{code.lower()}_stunde_{station}.txt": metadata,
    }
    return zipped({name: "\r\n".join([*x, ""]).encode("latin-1") for name, x in members.items()})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def zip_path(station, product="hourly_wind", period="20131201_20141231"):
    folder, code, _ = PRODUCTS[product]
    return f"{folder}stundenwerte_{code}_{station}_{period}_hist.zip"


def station_list():
    lines = [
        "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname",
        "-" * 9,
    ]
    lines += [
        f"{station} 19500101 20301231 {7:>14} {lat:>11.4f} {lon:>9.4f} {name:<40} Land{'':37}Frei"
        for station, (name, lat, lon) in STATIONS.items()
    ]
    return "\r\n".join(lines).encode("latin-1")


def list_folder(server, product="hourly_wind", prefix=""):
    """As on DWD's pages, the text of a link is cut short."""
    folder = PRODUCTS[product][0]
    names = [path.removeprefix(folder) for path in server.files if path.startswith(folder)]
    links = "".join(f'<a href="{prefix}{name}">{name[:20]}..&gt;</a>\n' for name in names if name)
    server.files[folder] = f'<html><pre><a href="../">../</a>\n{links}</pre></html>'.encode()


def serve_stations(server, table, product="hourly_wind", zones=None):
    folder, code, _ = PRODUCTS[product]
    server.files[f"{folder}{code}_Stundenwerte_Beschreibung_Stationen.txt"] = station_list()
    for station, series in table.items():
        options = {"zones": zones[station]} if zones and station in zones else {}
        server.files[zip_path(station, product)] = station_zip(station, series, product, **options)
    list_folder(server, product)


def serve_survey(server, table, scratch):
    import pyreadstat

    pyreadstat.write_xport(table, str(scratch / "made.xpt"), file_format_version=5)
    server.files[SURVEY] = (scratch / "made.xpt").read_bytes()
