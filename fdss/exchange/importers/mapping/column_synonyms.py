"""What foresters call their columns, in several languages. In each list, earlier words are the better sign."""

import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache

# Words are written in lower case, without accents; those of several parts are also matched run together.
_WORDS = {
    "stand": "stand standid standno standnumber treatmentunit polygonid polyid polygon compartment subcompartment cpt"
    " talhao rodal bestand bestandsnummer abteilung peuplement parcelle parcela kuvio avdelning"
    " bestandsid opstand particella wydzielenie выдел 小班 id featureid objectid fid",
    "area": "area netarea netha netacres hectares hectare ha acres acre areaha gisacres superficie"
    " surface flache flaeche areal pintaala oppervlakte powierzchnia plocha hectareas hektar"
    " площадь 面積 面积 size",
    "age": "age standage projage idade edad alter alder ika leeftijd eta wiek vek возраст 林齢 林龄 年齢 年龄"
    " wieku vanus vecums amzius starost varsta umur tuoi вік възраст 임령"
    " ageclass altersklasse aldersklass ikaluokka 齢級 龄级",
    "not_age": "rotation rotat elevation elev altitude slope aspect distance dist index si code cd no nr number count"
    " num plots cost price value",
    "net": "net netto neto neta liquida nette productive produktiv produktivt produttiva productiva produtiva efetiva"
    " stocked forested holzboden merch merchantable commercial comercial marchand mcuft",
    "gross": "gross brutto bruto bruta brut brute",
    "share": "share pct percent proportion prop anteil andel osuus udzial доля",
    "yield_age": "years year ano anos jahre annee period x",
    "class": "class classes classe clase clases klasse klassen klass altersklasse aldersklass ageclass"
    " klasa ikaluokka period periods 齢級 龄级",
    "planted": "planted planting plantyear plantdate plantio plantacion plantacao plantation established"
    " establishment estab estyear yearoforigin yrorigin yrorg pyear originyear pflanzjahr begrundung"
    " planteringsar istutusvuosi 植栽 造林",
    "curve": "curve yieldcurve yieldtable yieldclass curva courbe kurve ertragstafel analysisunit au"
    " stratum strata estrato strate foresttype covertype",
    "region": "region district regiao distrito fazenda farm estate predio finca watershed revier forstamt"
    " secteur zone zona block tract county alue omrade 地区 地域 区域 森林管理署",
    "harvestable": "harvestable thlb operable loggable exploitable aprovechable nutzbar",
    "reserved": "reserved reserve protected excluded reserva protegido schutzwald inoperable unharvestable unloggable",
    "negation": "non not no un nicht nao ei inte ikke",
    "code": "class classe clase klasse klass code cd kod codigo",
    "stocking": "stocking bestockungsgrad bestockung ocupacion zadrzewienie zakmeneni полнота",
    "per_area": "stems trees tpa tph sph m2 m3 m3ha ft2 ha ac acre",
    "harvest_cost": "harvestcost loggingcost",
    "access_cost": "accesscost roadcost",
    "site_class": "siteclass site sitio bonitat bonitet kasvupaikka 地位",
    "cover": "cover covertype foresttype cobertura couvert",
    "x": "x easting east utmx xcoord centroidx pointx rechtswert longitude longitud lon long lng 経度",
    "y": "y northing north utmy ycoord centroidy pointy hochwert latitude latitud lat 緯度",
    "degrees": "longitude longitud lon long lng 経度",
    "geometry": "geometry wkt geom thegeom",
    "volume": "volume vol yield volumen vorrat volym tilavuus producao produccion rendement m3 m3ha mbf"
    " ft3 totvol merch объем запас 材積 蓄積 蓄积 volum vfm efm zasobnosc miazszosc zasoba y v",
    "not_standing": "cumulative cum cumul accumulated acumulado acumulada performance gwl gesamtwuchsleistung tvp"
    " totalproduction totalproduktion totalgrowth removed removal removals thinned thinning thinnings"
    " ausscheidend durchforstung desbaste gallring mortality dead growth tree carbon co2 biomass"
    " cost revenue value price",
    "species": "softwood softwoods hardwood hardwoods sw hw swd hwd swdvol hwdvol soft hard conifer conifers coniferous"
    " con broadleaf broadleaves broadleaved deciduous dec decid nadel nadelholz laub laubholz resineux feuillus"
    " coniferas frondosas folhosas barr lov lauv havu lehti pine spruce fir larch cedar hemlock douglas birch aspen"
    " poplar oak beech maple alder eucalyptus pinus picea abies betula quercus fagus kiefer fichte tanne larche buche"
    " eiche birke tall gran furu bjork manty kuusi koivu pin sapin epicea epinette chene hetre bouleau pino roble"
    " eucalipto sosna swierk buk dab brzoza сосна ель береза осина スギ ヒノキ 針葉樹 広葉樹"
    " larix pseudotsuga tsuga thuja populus acer alnus fraxinus acacia teak tectona cryptomeria radiata",
    "species_group": "softwood softwoods hardwood hardwoods conifer conifers coniferous broadleaf broadleaves"
    " broadleaved deciduous nadel nadelholz laub laubholz resineux feuillus coniferas frondosas folhosas barr havu",
    "remainder": "other others rest misc sonstige autres otros outros ovrigt muu",
    "total": "total totvol tot all sum gesamt",
    "logs": "log logs saw sawlog sawlogs sawtimber pulp pulplog pulpwood veneer stud firewood"
    " fuelwood serraria celulose stammholz industrieholz tukki kuitu",
    "sawn": "saw sawlog sawlogs sawtimber veneer stud peeler serraria stammholz tukki",
    "not_volume": "height ht dbh diameter basal ba stems trees tph tpa mai cai increment altura dap hohe id record"
    " hg dg ho hdom qmd sdi topht lai zuwachs stammzahl grundflache ima ica",
    "wood_type": "woodtype species especie essence baumart spp 樹種",
    "class_size": "size width length years",
    "name": "name nome nombre nom nimi namn naam 名称 名前 label id",
    "site": "site mill plant location",
    "mill_type": "milltype type tipo typ kind product",
    "capacity": "capacity capacidade capacidad capacite kapazitat kapacitet production output 能力",
    "keep_cost": "keepcost",
    "closing_cost": "closingcost",
    "schedule": "schedule schedules scheduleid alternative alternativeno alt altid regime regimeid prescription rx"
    " program programme treatmentprogram tpid mgmtid branch vaihtoehto alternativ",
    "period": "period periodno per periode periodo kausi year ano ar vuosi jahr annee time step",
    "treatment": "treatment treatmentname action operation activity event atgard toimenpide massnahme traitement",
    "money": "income revenue netrevenue profit cashflow cash value tulo nettotulo intakt erlos receita",
    "cost": "cost costs expense expenses kostnad kustannus kosten custo cout",
    "present_value": "npv pv sev lev nuvarde discounted",
    "clear_cut": "clearcut cc harvest cut clearfell fell coupe corte",
    "stands": "stands stand inventory inventario inventaire inventur cadastro bestande talhoes rodales",
    "yields": "yields yield growth curves producao produccion ertrag ertragstafel",
    "regions": "regions districts watersheds zones",
    "sites": "sites",
    "mills": "mills existingmills sawmills",
}
# A header with one of these words is about something else: basal area, minimum age, "using age class".
# A word that ends in * stands for all that begin so.
_MISLEADING = {
    "area": "basal* basimetric* terriere crown leaf canopy name code id class per volume vol m3 m3ha ft3 mbf stems"
    " trees cost factor",
    "age": "min max using use harvest* rot* cut* fell* target matur* umtrieb* rebn* exploitab* corte final",
    "net": "non not un no nao",
    "stand": "age area type class height volume origin",
    "site_class": "index",
    "logs": "share proportion pct percent price prices cost costs value",
    "treatment": "unit program area cost",
    "period": "length",
}
_SIZED = {"stand", "polygon", "poly", "compartment", "cpt", "block", "unit", "parcel", "lot", "tract"}
_DBF_LENGTH = 10  # Of a shapefile's headings.
_FLAGS = {
    "yes": "yes y true t 1 x sim si oui ja kylla managed operable harvestable available",
    "no": "no n false f 0 nao non nein nej ei unmanaged inoperable reserve reserved",
}
YES_WORDS, NO_WORDS = (frozenset(words.split()) for words in _FLAGS.values())


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """'ÁreaTotal (m²)' gives area, total, m2."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", header) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def plain(header: str) -> str:
    """The header without case, accents, spaces and punctuation."""
    return "".join(words_of(header))


@lru_cache(maxsize=65536)
def heading_score(header: str, meaning: str) -> float:
    """Above 2 if the header is a word for this meaning, above 1 if it holds one, else 0."""
    synonyms, words = _WORDS[meaning].split(), words_of(header)
    if any(fnmatchcase(word, pattern) for pattern in _MISLEADING.get(meaning, "").split() for word in words):
        return 0.0
    if meaning == "area" and re.search(r"/\s*(ha|ac)", header, re.IGNORECASE):
        return 0.0
    whole = {plain(header), plain(re.sub(r"[(\[].*", "", header))}
    parts = parts_of(header)
    if meaning == "area" and not parts & _SIZED:
        parts -= {"size"}  # Of a sample plot, a log or a class.
    for rank, synonym in enumerate(synonyms):
        if synonym in whole:
            return 3.0 - rank / len(synonyms)
    for rank, synonym in enumerate(synonyms):
        if (synonym in parts and len(synonym) > 1) or (synonym >= "\u3000" and synonym in header):
            return 2.0 - rank / len(synonyms) - min(len(words), 9) / 1000
    return 0.0


def named(headers: Iterable[str], meaning: str) -> list[str]:
    """The headers that may have this meaning, the likeliest first."""
    scores = {header: heading_score(header, meaning) for header in headers}
    return sorted(filter(scores.__getitem__, scores), key=lambda header: -scores[header])


def resembles(header: str, meaning: str) -> bool:
    """Whether a word for this meaning ends a compound in it (TAGE, Medelålder), or is cut short (AVERAGE_AG)."""
    words = words_of(header)
    for synonym in _WORDS[meaning].split():
        if len(header) == _DBF_LENGTH and words and len(words[-1]) > 1 and synonym.startswith(words[-1]):
            return True
        if any(word.endswith(synonym) and (len(synonym) > 3 or len(word) == len(synonym) + 1) for word in words):
            return True
    return False


def parts_of(header: str) -> set[str]:
    """Its words, those without a trailing number, and neighbours run together."""
    words = words_of(header)
    return {*words, *(word.rstrip("0123456789") for word in words), *map(str.__add__, words, words[1:])}
