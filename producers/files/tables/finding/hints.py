"""What a heading in any language suggests about its column. The column's values must still bear it out."""

import re
import unicodedata
from functools import lru_cache

# Beginnings of words, without accents. The first that fits wins.
_ROLES = {
    "actual": (
        r"actual\b|real(es|e|i[sz]ad[oa])?\b|reel|ist\b|faktisk|effettiv|rzeczyw|факт|実績|实际|實際|실제|실적|"
        r"created|modified|updated|creacion|criacao|erstellt|创建|作成日|更新"
    ),
    "after": (
        r"predec|pred\b|depend|dipend|vorgang(er|s?vor)|abhang|prece|pre.?requi|beroend|afh.{1,2}ng|zalezn|antecedent|anterio|poprzed|"
        r"zavisl|riippu|bagimli|blocked|predchud|oncul|voorgang|forega|предшеств|попередн|зависим|先行|前置|紧前|依[赖存賴]|선행"
    ),
    "start": (
        r"start|begin|inici|inizio|debut|anfang|von\b|from\b|desde|comienzo|comeco|pocz[ae]t|rozpocz|bat dau|baslang|"
        r"baslama|mulai|zacat|zahaj|aloit|alk[ua]|kezd|incep|нача[лт]|почат|старт|εναρξ|開始|开始|起始|着手|시작|เริ่ม"
    ),
    "finish": (
        r"finish|end(e|s|ing|date|datum)?\b|fi[mn]\b|fin(e|al)|termin|bis\b|to$|hasta|slut|eind|koniec|zakoncz|"
        r"ket thuc|due\b|deadline|prazo|plazo|entrega|echeance|scadenza|fallig|conclusao|completion date|"
        r"target date|abgabe|bitis|selesai|konec|ukonc|lopet|loppu|befejez|sfarsit|оконч|конец|заверш|срок|закінч|"
        r"кінець|ληξη|終了|完了(予定)?日|完成(时间|日期|時間)|期限|期日|締切|结束|結束|截止|종료|완료일|마감|สิ้นสุด"
    ),
    "percent": r"%|percent|porcent|progres|avan[cz]|fortschritt|procent|进度|進捗|進度|完成[度率]|прогресс|진행|진척",
    "status": r"stat(us|ut|e|o)\b|estado|estatus|situacao|etat\b|durum|статус|状态|狀態|状況|状態|ステータス|상태",
    "duration": (
        r"dura[ctzds]|duree|dauer|duur|aufwand|effort|estim|varighe|trwani|trvani|kesto|sure\b|days?\b|"
        r"dias?\b|tage|jours|giorni|dni\b|dagen|hari\b|so ngay|hours?\b|hrs|horas|heures|stunden|ore\b|weeks|semanas|"
        r"^(time|tijd|tid|zeit|temps|czas|tiempo|tempo)\b|длит|продолж|тривал|дне|час|трудо|工数|工期|日数|期間|工时|天数|时长|时间|時間|기간|일수|공수|소요"
    ),
    "equipment": (
        r"machine|maschine|maquina|macchin|equipment|work ?(cent|station)|arbeitsplatz|"
        r"оборудован|设备|設備|机器|機器|机台|설비"
    ),
    "resources": r"res+ourc|recurso|risors|zasob|who\b|wer\b|quien|quem\b|qui\b|ресурс|资源|資源|リソース|자원",
    "owner": (
        r"respons|owner|propriet|propiet|assign|member|encargad|asignad|affecte|verantwort|zustandig|"
        r"fitter|monteur|operator|worker|mitarbeiter|werker|"
        r"bearbeiter|ansvar|sorumlu|pic\b|odpowiedz|phu trach|ответств|исполн|викона|担当|负责|負責|参与人|담당"
    ),
    "parent": r"parent|padre|pai\b|eltern|ubergeord|родит|親|父|상위",
    "id": r"id\b|nr\b|no\b|num|wbs|edt|eap\b|psp|stt\b|cod(e|igo)\b|lp\b|номер|#|番号|序号|编号|번호",
    "name": (
        r"task|tarea|tarefa|tache|activi|aktivit|atividade|attivita|aufgabe|arbeitspaket|vorgang|zadani|opgave|taak|"
        r"uppgift|gorev|kegiatan|ukol|tehtava|feladat|nom(e|bre)?\b|name|nazwa|nazev|titl?e|titulo|todo|summary|"
        r"cong viec|задач|завдан|работ|назван|наименов|этап|タスク|作業|項目|任务|任務|工作|작업|업무"
    ),
}
_UNITS = {
    "hours": r"hours?\b|hrs?\b|h\b|hora|heure|stunde|ore\b|godz|час|時間|小时|工时|시간",
    "weeks": r"week|semana|semaine|woche|settiman|tygod|недел|週|周(?!期)",
    "months": r"month|meses|mois|monate|mesi\b|месяц|个月|ヶ月",
    "minutes": r"minut|min\b|минут|分钟",
}
# In a column of statuses.
_STATES = {
    "unstarted": (
        r"not (yet )?(start|begun)|un(start|begun)|to ?do|open\b|new\b|planned|scheduled|pending|pendi?ent|backlog|"
        r"n(o|ao|on) (inici|comenz|comec|commenc|demarr)|nicht (beg|gest)|offen|geplant|a fa(ire|zer)|por hacer|"
        r"da fare|не нача|未[开開着]|待[办开]|미착수|대기|예정"
    ),
    "unclear": r"not\b|no\b|nao\b|non\b|nicht|incomplet|не\b|未|미",
    "begun": (
        r"in ?progres|on ?going|started|doing|wip\b|under ?way|en (curso|proceso|progreso|cours)|em (andam|curso|exec)|"
        r"in (arbeit|bearbeitung|corso)|begonnen|laufend|в (работе|процессе)|进行中|進行中|着手|作業中|已?[开開]工|진행"
    ),
    "done": (
        r"done|complet|finished|closed|erledigt|fertig|abgeschlossen|termin(e|ad)|conclu|finaliz|hecho|feito|fatto|"
        r"выполнен|заверш|готов|完成|完了|完工|완료"
    ),
}


def _plain(text: str) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKD", text))
    return re.sub("[\u0300-\u036f]", "", apart).casefold().replace("ı", "i").replace("đ", "d")


def _patterns(words: dict[str, str]) -> dict[str, re.Pattern[str]]:
    """Chinese, Japanese and Korean words may begin anywhere."""
    start = r"(?:(?<![a-zа-я])|(?![a-zа-я]))"
    return {name: re.compile(f"{start}(?:{unicodedata.normalize('NFKD', one)})") for name, one in words.items()}


_ROLE_PATTERNS, _UNIT_PATTERNS, _STATE_PATTERNS = map(_patterns, (_ROLES, _UNITS, _STATES))


def _first(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    plain = _plain(text)
    return next((name for name, pattern in patterns.items() if pattern.search(plain)), None)


@lru_cache(maxsize=4096)
def role_in(heading: str) -> str | None:
    return _first(_ROLE_PATTERNS, heading)


def unit_of(heading: str) -> str | None:
    """None for days."""
    return _first(_UNIT_PATTERNS, heading)


@lru_cache(maxsize=256)
def state_in(status: str) -> str | None:
    """`unstarted`, `begun` or `done`, if it says so."""
    return state if (state := _first(_STATE_PATTERNS, status)) != "unclear" else None
