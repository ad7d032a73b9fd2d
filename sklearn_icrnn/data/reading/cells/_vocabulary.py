"""The words that head laboratory tables. Each pattern is matched against the whole of a folded name."""

import re

from ..._folding import unaccented

_TIME = (
    "time|times|zeit|temps|tiempo|tempo|temps écoulé|tijd|tid|czas|čas|aika|idő|zaman|süre|timp|"
    "vrijeme|vreme|"
    "waktu|thời gian|durée|dauer|duration|duración|duração|durata|χρόνος|время|час|време|زمان|الوقت|זמן|"
    "เวลา|时间|時間|時刻|시간"
)
_DATE = "date|datum|fecha|data|dato|дата|日期|日付|日時|날짜|datetime|timestamp|uhrzeit|heure|hora|ora|clock"
_RUN = (
    "experiment|experiments|expt|exp|run|trial|batch|entry|series|dataset|data set|condition|"
    "test|versuch|lauf|"
    "ansatz|messreihe|reihe|expérience|essai|manip|série|experimento|ensayo|ensaio|corrida|serie|esperimento|"
    "prova|proef|försök|forsøg|eksperyment|pokus|deney|опыт|эксперимент|серия|实验|實驗|実験|실험|reactor"
)
_NUMBERED = r"(?: ?(?:id|no|nr|num|number|nummer|name|label|n°|编号|番号))?"
_REPLICATE = "replicates?|replica|réplica|réplicat|repl|rep|repeat|wiederholung|wdh|повтор|重复"


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(unaccented(pattern))


TIME = _words(
    r"(?:(?:elapsed|reaction|rxn|relative|rel|incubation|sampling|sample|run|total|"
    rf"irradiation) ?)?(?:{_TIME})"
    r"(?: ?(?:points?|elapsed))?|elapsed|(?:reaktions|versuchs|mess|lauf)zeit|zeitpunkt|reactietijd|反应时间|"
    r"反応時間|経過時間|반응 ?시간"
)
MENTIONS_TIME = _words(rf"(?:.* )?(?:{_TIME})(?: .*|\d+)?|.*(?:zeit|时间|時間|시간)")
OTHER_TIME = _words(
    r".*(?:retention|\bret ?(?:time)?\b|half|integration|exposure|dwell|settle|migration|retención|保留).*|"
    r"r?r ?t|t ?r|r time"
)
DATE = _words(
    rf"(?:{_DATE})(?:[ /&]*(?:time|stamp|uhrzeit|zeit|heure|hora))?|time stamp|clock time|time of day"
)
COUNTER = _words(r"indx|idx|index|ind|step|unnamed 0")
POSSIBLY_TIME = _words(
    rf"|x|t|{COUNTER.pattern}|tau|τ|dat|age|[hsd]|v1|col(?:umn)? ?1|x ?\(i\)|arr data ?\(i\)"
)
TEMPERATURE = _words(
    r"(?:(?:reaction|reactor|bath|set) )?(?:temp|temperature|temperatur|temperatura|temperatuur|teplota|"
    r"lämpötila|hőmérséklet|sıcaklık|suhu|температура|θερμοκρασία|温度|溫度|온도)(?: ?[(\[].*)?|"
    r"(?:sample|block|cell|internal|probe|actual|measured|solution|mixture|water|incubation|"
    r"jacket|cuvette|oil) temp(?:erature)?|"
    r"temp(?:erature)? (?:\d|probe|sensor|actual|measured|set ?point|inside|reactor|jacket|bath|set)|"
    r"temp[ck]|deg ?c|t (?:reactor|jacket|bath|set|sample|internal|probe)"
)
RUN = _words(rf"(?:{_RUN}){_NUMBERED}|reaction{_NUMBERED}")
CURVE = _words(rf"(?:series|data ?set){_NUMBERED}")
NUMBERED_RUN = _words(
    rf"(?:{_RUN}|reaction|rxn|sample|probe|flask|vial) ?(?:no |nr )?(?:\d+[a-z]?|(?<= )\w)\b.*"
)
RUN_SUFFIX = re.compile(rf"(.+?)[ _,(\[-]+((?:{_RUN})[ _.#-]*\d+)[)\]]?", re.IGNORECASE)
RUN_PREFIX = re.compile(rf"((?:{_RUN})[ _.#-]*\d+)[ _,:-]+(.+)", re.IGNORECASE)
REPLICATE = _words(rf"(?:{_REPLICATE}){_NUMBERED}")
NUMBERED_REPLICATE = _words(rf"(?:{_REPLICATE})(?: ?\d+| [a-z])")
REPLICATE_SUFFIX = re.compile(
    rf"(.+?)(?:[ _,(\[-]+(?:{_REPLICATE})[ _.#-]*\d+[)\]]?| ?#\d+|:Y\d+)", re.IGNORECASE
)
LABEL = _words(
    rf"(?:sample|probe|échantillon|muestra|amostra|campione|проба|образец|样品|試料|시료|vial|tube|well|flask|"
    rf"subject|subj|patient|animal|individual|donor|soil|lot|"
    rf"group|injection|inj|aliquot|cycle|scan|spectrum|point|row|obs|observation|measurement|"
    rf"slice|frame|fid|expno|fraction|peak|reading|data point){_NUMBERED}|"
    r"id|index|idx|number|nr|n°|no|№|s/n|unnamed \d+|level 0|序号|番号"
)
SPECIES = _words(
    r"(?:species|compound|analyte|component|substance|variable|chemical|molecule|metabolite|observable|spezies|"
    r"substanz|stoff|verbindung|komponente|espèce|composé|especie|compuesto|composto|specie|вещество|компонент|"
    r"物质|组分|化合物|物質|成分|물질)(?: ?(?:name|id))?|name|nom|nombre|nome|naam|название|名称"
)
VALUE = _words(
    r"values?|val|conc|concn|concs|concentrations?|amount|measurement|measured|result|residue|wert|messwert|"
    r"konz|konzentration|valeur|valor|valore|concentración|concentração|concentrazione|concentratie|waarde|"
    r"koncentration|stężenie|концентрация|значение|浓度|濃度|数值|値|농도"
)
UNIT = _words(
    r"(?:(?:conc|concentration|value) )?(?:units?|einheit|unité|unidad|unidade|unità|eenheid|单位|単位)"
)
TIME_UNIT = _words(r"time units?|zeiteinheit")
REMARK = _words(
    r"notes?|remarks?|comments?|observations|operator|analyst|user|status|flags?|qc|file ?(?:name)?|method|"
    r"description|info|include|included|exclude|excluded|outlier|valid|bemerkung(?:en)?|kommentare?|anmerkung(?:en)?|notiz(?:en)?|remarques?|commentaires?|"
    r"notas?|comentarios?|observaciones|observações|commenti|opmerking(?:en)?|uwagi|примечани[ея]|комментарий|"
    r"备注|備考|비고"
)
_SPREAD = (
    r"sd|s d|std|stdev|stddev|st dev|std dev|std err|stderr|sem|s e m|se|s e|err|error|errors|rsd|%rsd|cv|"
    r"%cv|ci|95 ?% ?ci|sigma|σ|variance|uncertainty|standard (?:deviation|error)|stabw|standardabweichung|"
    r"fehler|écart type|erreur|desviación(?: estándar)?|desvio(?: padrão)?|dev st|"
    r"погрешность|标准差|標準偏差|"
    r"표준편차|误差|誤差|±|\+/-|\+-"
)
_MEAN = "mean|average|avg|ave|mittelwert|mittel|moyenne|media|média|promedio|gemiddelde|среднее|平均值?|평균"
_TOTAL = (
    "totals?|sum|subtotal|grand total|summe|gesamt|somme|suma|soma|totale|totaal|итого|сумма|合计|"
    "总计|合計|합계"
)
SPREAD = _words(_SPREAD)
# Under a species' name, these too describe its scatter.
BOUND = _words(
    r"(?:upper|lower)(?: (?:limit|bound|ci))?|[-+] ?(?:error|err|sd)|min|max|minimum|maximum|range|iqr"
)
MENTIONS_SPREAD = _words(rf"(?:{_SPREAD})[ (\[].*|.*[ (\[,](?:{_SPREAD})[)\]]?(?: ?\d+)?|±.*")
MEAN = _words(_MEAN)
MEAN_AFFIX = re.compile(rf"(?:{_MEAN})[ _.]+(?:of )?(.+)|(.+?)[ _.,(\[-]+(?:{_MEAN})[)\]]?", re.IGNORECASE)
SUMMARY = _words(
    rf"(?:{_MEAN}|{_TOTAL}|{_SPREAD}|median|min|max|minimum|maximum|count|slope|intercept|r2)(?: \D*)?"
)
DERIVED = _words(
    rf"{_TOTAL}|(?:mass|mole|carbon) balance|balance|massenbilanz|bilan|recovery|(?:ln|log|log10|"
    r"lg) ?[(\[].*|"
    r"(?:ln|log|log10) .+|sqrt ?\(.+|√.+|t ?\^.+|"
    r"1 ?/ ?\D.*|.*\] ?/ ?\[.*|d.+/dt|rate|residuals?|fit|fitted|ratio|"
    r"selectivity|ee|tof|ton|auc(?: .*)?|k ?(?:obs|app)(?: .*)?|"
    r"(?:conversion|conv|yield|umsatz|ausbeute|rendement)(?: .*)?"
)
COMPANION = re.compile(
    r"(.+?)[ _.(]+(?i:fit|fitted|calc|calculated|model|pred|predicted|theory|lower|upper|low|high|"
    r"lo|hi|min|max|sim|simulated|smooth|smoothed|interpolated|rt|retention time|"
    r"area|height|peak area|abs|absorbance|integral|raw|norm|normali[sz]ed|residual)\)?|(?:[Δδσ]|d(?=[A-Z]$)|"
    r"[us]_|(?i:(?:peak[ _])?area|abs|absorbance|integral)[ _])(.+)|[usσ]\((.+)\)"
)
SIGNAL = _words(r"(?:peak )?area|signal|response|intensity|integral|absorbance|abs|fläche")
CONDITION = _words(
    r"pressure|druck|pression|volume|vol|volumen|dilution(?: factor)?|stirring(?: rate| speed)?|"
    r"rpm|flow(?: rate)?|"
    r"wavelength|weights?|retention time|rt|humidity|lod|loq"
)
# Unlike a condition, each of these may also name a species, but that would not be constant in every run.
COVARIATE = _words(
    r"(?:wt|bw|body ?weight|age|sex|bmi|amt|ionic strength|(?:(?:sample|soil|catalyst) )?(?:mass|weight)|"
    r"lambda|λ|inj(?:ection)? vol(?:ume)?|df|ph value|path ?length|gain|stirrer|is|crcl)"
    r"(?: ?[(\[].*)?"
)
STANDARD = _words(
    r"(?:.* )?(?:int(?:ernal)? ?(?:std|standard)|istd|interner standard|is area|"
    r"area is)\b.*|内标|内部標準"
)
COUNT = _words(r"(?:.*[ (])?(?:n|count|replicates)\)?")
# Found anywhere in a name, these suggest that its column was calculated.
CALCULATED = _words(
    rf"%|[σ√∑]\S|\b(?:{_TOTAL}|tot|mb|bal|balance|conv\w*|yield|norm\w*|rel|relative|ratio|frac\w*|percent\w*|"
    r"pct|remaining|consumed|reacted|corr|corrected|scaled|calc\w*|diff|difference|delta|extent|progress|ln|"
    r"log|log10|inv|inverse|sqrt|copy|raw|c ?/ ?c ?[0o])(?![a-z])|^(?:ln|log)\w{1,3}$"
)
NOTES_SHEET = _words(
    r"(?:notes?|read ?me|info|meta ?data|about|summary|overview|calibration|calib|standard curve|settings|"
    r"protocol|notizen|kalibrierung|zusammenfassung|étalonnage|notas|calibración)(?: .*)?"
)
DEFAULT_SHEET = _words(
    r"(?:sheet|tabelle|feuille?|hoja|foglio|planilha|blad|arkusz|лист|工作表|シート|시트) ?\d*"
)
DOSE = re.compile(r"dose[ _:]\s*(.+)", re.IGNORECASE)
BARE_DOSE = re.compile(r"dose(?: ?(?:\(|/|\[(?=[mµμun]?[gM]))[^)\]]*[)\]]?)?", re.IGNORECASE)
IN_FEED = re.compile(r"(.+?)(?: in(?: the)? feed|[ _,]+feed| ?\(feed\))", re.IGNORECASE)
RAW_SIGNAL = re.compile(
    r"(?<![^\W\d])(?<!surface )"
    r"(?:(?P<peak>area|peak height)|(?P<light>absorbance|abs|absorbanz|extinktion))s?"
    r"(?![^\W\d])",
    re.IGNORECASE,
)

# Words whose appearance shows that a code page is the right one.
TELLING = re.compile(
    "|".join(
        word
        for word in f"{_TIME}|{_RUN}|температура|温度|온도|浓度|濃度|농도|stężenie".split("|")
        if not word.isascii()
    )
    + r"|°\s?c\b|℃|(?<![^\W\d])[µμ](?:m|mol|g)\b"
)
