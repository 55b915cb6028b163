# ruff: noqa: RUF001 (letters of other alphabets are the point here)
"""The words that dates and times are written with, in common languages."""

from datetime import time

from uetp.formats.tables.labels import Vocabulary

MONTHS = [
    Vocabulary(names)
    for names in (
        "jan janu* janv* janeiro jän* ene enero gen gennaio ocak oca stycz* sty ledna январ* янв",
        "feb febr* febb* fév* şubat şub lut lutego luty února феврал* фев",
        "mar march mars marzo março märz mär mrz maart mrt mart marca března март* мар",
        "apr* avr* abr* nisan nis kwietnia kwi dubna апрел* апр",
        "may mai mayo maio mag maggio mei mayıs maj maja května мая май",
        "jun june juni junio junho juin giu giugno haziran haz czerwca června июн*",
        "jul july juli julio julho juil* lug luglio temmuz tem lipca července июл*",
        "aug* août ago agosto ağustos sierpnia srpna август* авг",
        "sep sept* set settembre setembro eylül eyl września září сентябр* сен",
        "oct* okt* ott ottobre out outubro ekim eki października října октябр* окт",
        "nov* kasım kas listopada listopadu ноябр* ноя",
        "dec decem* dez dezem* dic dicem* diciem* aralık ara grudnia prosince декабр* дек",
    )
]
WEEKDAYS = [
    Vocabulary(names)
    for names in (
        """mon monday* mo montag* maandag* lundi* lun lunes lunedì segunda pazartesi poniedziałek pondělí
        понедельник måndag""",
        "tue tues tuesday* tu di dienstag* dinsdag* mardi* martes martedì terça salı wtorek úterý вторник tisdag",
        """wed weds wednesday* mi mittwoch* woensdag* mercredi* mer mié miércoles mercoledì quarta çarşamba środa
        středa среда""",
        """thu thur thurs thursday* do donnerstag* donderdag* jeudi* jeu jue jueves giovedì quinta perşembe czwartek
        четверг""",
        "fri friday* fr freitag* vrijdag* vendredi* ven vie viernes venerdì sexta cuma piątek pátek пятница fredag",
        "sat saturday* sa samstag* zaterdag* samedi* sam sábado* sabato cumartesi sobota суббота lördag",
        "sun sunday* so sonntag* zondag* dimanche* dim dom domingo* domenica pazar niedziela neděle воскресенье söndag",
    )
]
SETS_OF_DAYS = [(Vocabulary("weekend* wochenende"), (5, 6)), (Vocabulary("weekday* werktags"), (0, 1, 2, 3, 4))]

# Each part of the day, with the start that is assumed for it and the hours that it covers.
PARTS = [
    (
        Vocabulary(
            """am morning* forenoon fn vormittag* morgens matin matins matinée mañana* mattin* manhã* ochtend* sabah
            rano dopoledne утро утром förmiddag 上午 午前 오전"""
        ),
        time(9),
        range(12),
    ),
    (
        Vocabulary(
            """pm afternoon* nachmittag* apresmidi* tarde* pomeriggio middag* namiddag öğleden popołudnie odpoledne
            днём eftermiddag 下午 午後 오후"""
        ),
        time(14),
        range(12, 17),
    ),
    (
        Vocabulary(
            "evening* eve abend* soir* noche* sera serale noite* avond* akşam wieczór večer вечер* kväll 晚上 저녁"
        ),
        time(18),
        range(17, 24),
    ),
]
NOON = Vocabulary("noon midday mittag midi mediodía mezzogiorno")
JOINS = {
    "to": Vocabulary("to through thru au al"),
    "until": Vocabulary("until till til by bis jusqu hasta fino tot até"),
    "from": Vocabulary(
        "from since starting ab von vom du dès partir desde del dal dalle vanaf van between zwischen entre"
    ),
    "before": Vocabulary("before earlier prior vor avant antes prima voor"),
    "after": Vocabulary("after later nach après después dopo depois na"),
    "and": Vocabulary("and or und oder et ou y o e en ve и"),
    "except": Vocabulary("except excluding außer sauf excepto salvo tranne behalve exceto"),
    "onwards": Vocabulary("onward* forward*"),
}
FILLERS = Vocabulary(
    """on at the of in than any all every each inclusive um dem den le la les l el los las de di il alle om op às
    das feira sonra r г года uhr uur h hrs hours oclock utc gmt bst cet cest est edt cst pst ist"""
)
CANCELLED = Vocabulary(
    """cancel* closed holiday* not no unavailable blocked tbc tbd tba entfällt abgesagt gesperrt feiertag kein* annul*
    fermé férié anulad* festivo iptal tatil vervalt"""
)
