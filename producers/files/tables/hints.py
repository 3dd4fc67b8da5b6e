"""What a heading in any language suggests about its column. The column's values must still bear it out."""

import re
import unicodedata

# Beginnings of words, without accents. The first that fits wins.
_ROLES = {
    "actual": (
        r"actual\b|created|modified|real(es|e)?\b|reel|ist\b|faktisk|effettiv|rzeczyw|факт|実績|实际|實際|실제|실적"
    ),
    "after": (
        r"predec|pred\b|depend|dipend|vorgang(er|s?vor)|abhang|preced|prerequi|antecedent|poprzed|предшеств|"
        r"зависим|先行|前置|紧前|依[赖存]|선행"
    ),
    "start": (
        r"start|begin|inici|inizio|debut|anfang|von\b|desde|comienzo|pocz[ae]t|rozpocz|bat dau|нача[лт]|"
        r"старт|開始|开始|着手|시작"
    ),
    "finish": (
        r"finish|end(e|date|datum)?\b|fi[mn]\b|fin(e|al)|termin|bis\b|hasta|slut|eind|koniec|zakoncz|ket thuc|due\b|"
        r"deadline|prazo|plazo|entrega|echeance|scadenza|fallig|оконч|конец|заверш|срок|終了|完了日|期限|结束|截止|종료|"
        r"완료일|마감"
    ),
    "percent": r"%|percent|progres|avan[cz]|fortschritt|procent|进度|進捗|прогресс|진행|진척",
    "duration": (
        r"dura[ctzd]|duree|dauer|duur|aufwand|effort|estimat|varighe|trwani|days?\b|dias?\b|tage|jours|giorni|hours?\b|"
        r"hrs|horas|heures|stunden|ore\b|weeks|длит|продолж|дне|час|трудо|工数|工期|日数|期間|工时|天数|기간|일수|공수"
    ),
    "resources": r"res+ourc|recurso|risors|zasob|ресурс|资源|リソース|자원",
    "owner": (
        r"respons|owner|assign|who\b|member|encargad|asignad|affecte|verantwort|zustandig|wer\b|bearbeiter|ansvar|"
        r"odpowiedz|ответств|исполн|担当|负责|参与人|담당"
    ),
    "id": r"id\b|nr\b|no\b|num|wbs|edt|psp|cod(e|igo)\b|lp\b|номер|#|番号|序号|编号|번호",
    "name": (
        r"task|tarea|tarefa|tache|activi|aktivit|atividade|attivita|aufgabe|arbeitspaket|vorgang|zadani|opgave|taak|"
        r"nom(e|bre)?\b|name|nazwa|titl?e|todo|cong viec|задач|работ|назван|наименов|этап|"
        r"タスク|作業|項目|任务|작업|업무"
    ),
}
_UNITS = {
    "hours": r"hours?\b|hrs?\b|h\b|hora|heure|stunde|ore\b|godz|час|時間|小时|工时|시간",
    "weeks": r"week|semana|semaine|woche|settiman|tygod|недел|週|周(?!期)",
}


def _plain(text: str) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKD", text))
    return re.sub("[\u0300-\u036f]", "", apart).casefold()


def _patterns(words: dict[str, str]) -> dict[str, re.Pattern[str]]:
    """Chinese, Japanese and Korean words may begin anywhere."""
    start = r"(?:(?<![a-zа-я])|(?![a-zа-я]))"
    return {name: re.compile(f"{start}(?:{unicodedata.normalize('NFKD', one)})") for name, one in words.items()}


_ROLE_PATTERNS, _UNIT_PATTERNS = _patterns(_ROLES), _patterns(_UNITS)


def role_in(heading: str) -> str | None:
    text = _plain(heading)
    return next((role for role, pattern in _ROLE_PATTERNS.items() if pattern.search(text)), None)


def unit_of(heading: str) -> str | None:
    """None for days."""
    text = _plain(heading)
    return next((unit for unit, pattern in _UNIT_PATTERNS.items() if pattern.search(text)), None)
