"""What sheets, columns and values may be called, in English and Chinese. The first in each language is written."""

import re
import unicodedata
from typing import NamedTuple

from rebaseline.core.messages import Message, chosen_language, localized, message, section, word
from rebaseline.core.model.base import Model
from rebaseline.core.model.events import ExtraShiftReport
from rebaseline.core.model.fields.meanings import Meaning, meanings
from rebaseline.core.model.needs.stocks import Delivery, Material
from rebaseline.core.model.parsing import EVENT_TYPES as EVENT_MODELS
from rebaseline.core.model.parts import Job, Mode, Project, Resource

_SHEETS = {
    "factory": "Factory|settings|calendar|工厂|工廠|设置|設定|日历",
    "resources": "Resources|resource|resource sheet|资源|資源|资源表",
    "capacity": "Capacity|capacity changes|产能|产能变更|可用量",
    "absences": "Absences|缺勤|请假",
    "materials": "Material stocks|物料库存表",
    "deliveries": "Material deliveries|物料到货表",
    "bays_held": "Bays held|工位占用表",
    "one_crew_rules": "One crew rules|同一班组规则表",
    "calendar_extra_shifts": "Calendar extra shifts|日历加班表",
    "record": "Rebaseline record|Rebaseline 内部记录",
    "projects": "Projects|project|项目|項目|專案|项目表",
    "jobs": "Jobs|tasks|task list|task table|作业|作業|任务|任務|工序|任务表",
    "schedule": "Schedule|baseline|基准计划|基準計劃",
    "events": "Events|disruptions|事件|扰动|擾動",
    "staff": "Resource_Table|Resource_Table1|资源_表",
    "assignments": "Assignment_Table|Assignment_Table1|assignments|工作分配_表|分配表",
}
# Sheets that are written for people, and not read again.
_DERIVED = {
    "Changes": "本次变更",
    "Pareto": "帕累托方案",
    "Gantt": "甘特图视图",
    "Work list": "派工清单",
    "Read me": "填写说明",
}
_SHEETS["derived"] = "|".join([*_DERIVED, *_DERIVED.values()])
_COLUMNS = {
    "id": "Id|no|nr|number|#|code|编号|編號|序号|序號|标识号|識別碼|代码|代碼",
    "name": "Name|title|名称|名稱",
    "project": "Project|project id|项目|項目|專案|项目编号|項目編號|专案|所属项目",
    "project_name": "Project name|项目名称|項目名稱|專案名稱",
    "job": "Job|task|activity|作业|作業|任务|任務|工序|活动",
    "job_id": "Job id|task id|task no|job no|activity id|作业编号|作業編號|任务编号|任務編號|工序编号|工序号",
    "job_name": "Job name|task name|activity name|作业名称|作業名稱|任务名称|任務名稱|工序名称|工序名稱",
    "group": "Group|summary task|phase|阶段|階段|摘要任务",
    "mode": "Mode|mode id|模式|作业模式|執行模式",
    "duration": "Duration|dur|工期|持续时间|持續時間|天数|天數|历时",
    "after": (
        "Predecessors|predecessor|after|depends on|dependencies|preds|前置任务|前置任務|紧前作业|緊前作業|前置作业|"
        "前置作業|紧前工序|紧前任务|前置"
    ),
    "resources": "Resources|resource names|uses|资源名称|資源名稱|所需资源|所需資源|资源需求",
    "needs": "Needs|skills needed|required skills|所需技能|技能需求",
    "skills": "Skills|skill|技能",
    "assigned": "Assigned|assigned to|crew|people|人员|人員|指派人员|指派人員",
    "reassign_cost": "Reassign cost|换人成本|換人成本",
    "pin_assigned": "Pin assigned|锁定人员",
    "resource": "Resource|resource id|resource name|资源|資源|资源编号",
    "start": ("Start|start date|begin|开始|開始|开始时间|開始時間|开始日期|開始日期"),
    "finish": "Finish|end|finish date|end date|完成|完成时间|完成時間|完成日期|结束|結束|结束时间|结束日期|結束日期",
    "switch_cost": "Switch cost|切换成本|切換成本|模式切换成本",
    "mode_cost": "Mode cost|模式费用|模式費用",
    "resource_cost": "Resource cost|资源费用|資源費用",
    "currency_of_costs": "Currency of costs|费用币种|費用幣別",
    "takes_parts": "Takes parts|领用物料数量",
    "gives_parts": "Gives parts|产出物料数量",
    "delivery_lag": "Delivery lag|到货滞后时长",
    "job_alias": "Job alias|作业别名",
    "is_appointment": "Is appointment|是否为预约",
    "mode_unbroken": "Mode unbroken|模式不可中断",
    "delivery_id": "Delivery id|到货单标识",
    "delivery_quantity": "Delivery quantity|到货单数量",
    "date_of_delivery": "Date of delivery|到货单日期",
    "material_id": "Material id|物料标识",
    "stock_on_hand": "Stock on hand|现有库存量",
    "material_lead_time": "Material lead time|物料采购提前期",
    "freeze_length": "Freeze length|冻结时长",
    "name_people_within": "Name people within|指定人员时长",
    "from_job": "From job|起始作业",
    "until_job": "Until job|截止作业",
    "picked_bays": "Picked bays|所选工位",
    "crew_skill": "Crew skill|班组技能",
    "crew_jobs": "Crew jobs|班组作业",
    "further_person_cost": "Further person cost|每增一人的成本",
    "shift_dates": "Extra shift dates|加班班次日期",
    "shift_cost": "Extra shift cost|加班班次费用",
    "delay_cost": "Delay cost|延迟成本|延遲成本|延期成本|推迟成本",
    "advance_cost": "Advance cost|提前成本",
    "ready": "Ready|ready date|parts ready|earliest start|就绪|到货|到貨|到货日期|到貨日期|到货时间|最早开始",
    "duration_sd": "Duration sd|sd|std dev|standard deviation|工期标准差|标准差|標準差",
    "pinned": "Pinned|fixed|锁定|鎖定|固定",
    "pin_start": "Pin start|锁定开始",
    "pin_mode": "Pin mode|锁定模式",
    "started": "Started|actual start|实际开始|實際開始|实际开始时间",
    "finished": "Finished|actual finish|actual end|实际完成|實際完成|实际完成时间",
    "remaining": "Remaining|remaining duration|剩余|剩余工期|剩餘工期",
    "reported": "Reported on|报告日期",
    "actual_mode": "Actual mode|实际模式",
    "release": "Release|release date|下达|下达日期|下達日期",
    "due": "Due|due date|deadline|交期|交货期|交貨期|截止日期|期限",
    "job_due": "Job due|作业交期|作業交期",
    "job_late_cost": "Job late cost|作业逾期成本",
    "status": "Status|状态|狀態",
    "percent": "Percent|percent complete|% complete|完成百分比|完成率",
    "not_started": "Not started|未开始|未开工|未開始",
    "holidays": "Holidays|节假日|節假日",
    "workdays": "Make-up working days|调休上班",
    "country": "Public holidays of|法定节假日",
    "timezone": "Time zone|时区|時區",
    "working_hours": "Working hours|工作时间|工作時間",
    "exceptions": "Exceptions|例外",
    "policy": "Policy|策略",
    "tracking": "Tracking|跟踪方式",
    "weight": "Weight|权重|權重",
    "late_cost": "Late cost|逾期成本|拖期成本|逾期罚金",
    "capacity": "Capacity|max units|units|产能|產能|容量|数量|數量|可用量|可用数量|最大单位",
    "kind": "Kind|种类|種類",
    "spent": "Spent|已用",
    "week": "Working week|week|working days|工作周|工作週|工作日",
    "days_off": "Days off|休息日|休假",
    "type": "Type|event type|event|类型|類型|事件类型|事件類型",
    "at": "At|known since|date|reported at|时间|時間|日期|得知时间|发生时间",
    "by": "By|change|longer by|变化|變化|变化量|延长|延長|增减",
    "durations": "Durations|各模式工期",
    "from": "From|自|从|從|起始|起",
    "until": "Until|to|至|到|截至|止",
    "demand": "Demand|需求|需求量",
    "before": "Before|successors|紧后作业|緊後作業|后续任务",
    "note": "Note|notes|comment|备注|備註|说明|說明",
    "event_id": "Event id|事件编号|事件編號",
    "data": "Data|json|事件附加数据",
}
# In a table of jobs these count too, but only where no column has one of the names above. Earlier ones win.
_IN_TASK_LISTS = {
    "id": "row id|uid|unique id|唯一标识号|item no|s/n|seq",
    "name": (
        "subject|activities|tasks|task title|work package|task description|activity description|item|deliverable|"
        "description|summary|工作内容|工作內容|任务内容|工作任务|工作名称|工作项目|工作項目|工作项|工作事项|"
        "事项|事項|任务描述|活动名称|主题|内容|內容|项目内容|工程名称|施工内容"
    ),
    "duration": (
        "days|work days|working days|no of days|number of days|days required|length|original duration|"
        "工作日|工作天数|所需天数|持续天数|用时|耗时|周期|週期|工期天数"
    ),
    "start": "baseline start|starts|starting|start on|from|开工|開工|起始|启动|起",
    "finish": "baseline finish|ends|ending|end on|to|until|完工|竣工|终止|終止|截止|止",
    "after": "blocked by|follows|dependency|dependent on|waiting on|依赖|依賴|前置条件|前置工作|紧前工作|前置工序",
    "resources": "assignee|assignees|who|执行人|執行人|执行者|班组|班組",
    "group": "section/column|section|bucket name|stage",
    "wbs": "WBS|wbs id|wbs number|wbs no|wbs code|outline number|wbs编号|wbs编码|大纲数字|大纲编号",
    "level": "Outline level|level|大纲级别|大綱階層|层级|層級",
    "parent": "Parent|parent task|parent id|父任务|父任務|上级任务",
    "owner": "Owner|responsible|person responsible|lead|负责人|負責人|责任人|責任人",
    "equipment": "Machine|machines|equipment|work centre|work center|设备|設備",
    "percent": "% done|% completed|percent done|progress|进度|進度",
    "milestone": "Milestone|里程碑",
    "active": "Active",
    "assignments": "Assignments",
}
_QUALIFIED = re.compile(
    r"(?:planned|plan|scheduled|estimated|est|expected|target|task|计划|計劃|計畫|预计|預計|预定|預定|任务|任務)?"
    r"(.+?)(?:date|time|day|days|时间|時間|日期|日)?"
)
_SETTINGS = {
    "format": "Format|格式",
    "id": "Id|编号|編號",
    "name": "Name|名称|名稱",
    "now": "Now|status date|当前|當前|当前日期",
    "currency": "Currency of costs|费用币种|費用幣別",
    "policy": "Policy|策略",
    "freeze": "Freeze periods|冻结时段数",
    "name_people_within": "Name people within periods|指定人员时段数",
    "tracking": "Tracking|跟踪方式",
    "release": "Release|发布方式",
    "version": "Exported version|导出的版本",
    "plan": "Exported plan|导出的方案",
    "stale": "Stale|已失效",
    "start": "Calendar start|start|start date|日历开始|开始日期|開始日期",
    "timezone": "Time zone|时区|時區",
    "week": "Working week|week|工作周|工作週|工作日",
    "shifts": "Shifts|班次",
    "period": "Period|时段|時段|时间单位",
    "hours": "Working hours|hours|工作时间|工作時間",
    "exceptions": "Exceptions|例外",
    "country": "Public holidays of|country|国家|國家|法定节假日",
    "holidays": "Holidays|节假日|節假日|假日",
    "workdays": "Make-up working days|workdays|调休上班|调休工作日|補班",
    "header": "Setting|key|field|设置|设置项|設定",
}
_EVENT_TYPES = {
    "duration_change": "工期变更|工期變更|设计变更",
    "supply_delay": "物料延迟|物料延遲|供货延迟|供應延遲|到货延迟",
    "capacity_change": "产能变更|產能變更|缺勤|故障|缺勤或故障",
    "demand_change": "需求变更|需求變更|资源需求变更",
    "progress": "进度|進度|实际进度",
    "due_change": "交期变更|交期變更",
    "job_added": "新增作业|新增作業|返工",
    "project_added": "新增项目|新增項目|插单|插單",
    "project_cancelled": "project canceled|取消项目|取消項目|订单取消",
    "absence": "请假|請假|休假",
    "job_changed": "修改作业|修改作業",
    "job_removed": "删除作业|刪除作業",
    "project_changed": "修改项目|修改項目",
    "project_held": "暂停项目|暫停項目",
    "project_resumed": "恢复项目|恢復項目",
    "project_closed": "关闭项目|關閉項目|结项",
    "resource_added": "新增资源|新增資源",
    "resource_changed": "修改资源|修改資源",
    "resource_removed": "删除资源|刪除資源",
    "calendar_changed": "修改日历|修改日曆",
    "factory_changed": "修改设置|修改設定",
    "pin": "锁定|鎖定",
    "unpin": "解锁|解鎖|解除锁定",
}
_EVENT_TYPES |= {kind: section("console")[f"console.{kind}"][1] for kind in EVENT_MODELS if kind not in _EVENT_TYPES}
TOTALS = ("total", "totals", "sum", "grandtotal", "合计", "合計", "总计", "總計")
_KINDS = {"renewable": "work|可更新|可再生|工时", "budget": "non-renewable|预算|預算|不可更新"}


# Users' own columns are often called as these fields are, and may hold anything.
_LONGER_NAMES = {
    "cost": "resource_cost",
    "currency": "currency_of_costs",
    "material": "material_id",
    "delivery": "delivery_id",
    "quantity": "delivery_quantity",
    "date": "date_of_delivery",
    "stock": "stock_on_hand",
    "lead_time": "material_lead_time",
    "appointment": "is_appointment",
    "freeze": "freeze_length",
    "alias": "job_alias",
}
# Even these may be a user's own, so they count only where they belong.
GUEST_COLUMNS = {"material_id", "delivery_id", "delivery_quantity", "date_of_delivery", "stock_on_hand"}
GUEST_COLUMNS |= {"from_job", "until_job", "crew_skill", "crew_jobs", "shift_dates", "shift_cost"}
# These go by their sheet's name alone, and are where those columns belong.
NAMED_TABLES = ("materials", "deliveries", "bays_held", "one_crew_rules", "calendar_extra_shifts")
PARTS_COLUMNS = {"takes_parts": "takes", "gives_parts": "gives"}


class PlainField(NamedTuple):
    """One that a single cell holds."""

    name: str
    meaning: Meaning


def plain_fields(model: type[Model], but: tuple[str, ...] = ()) -> dict[str, PlainField]:
    """By their columns."""
    columns = _LONGER_NAMES | ({"cost": "shift_cost"} if model is ExtraShiftReport else {})
    return {
        columns.get(name, name): PlainField(name, meaning)
        for name, meaning in meanings(model).items()
        if meaning not in (Meaning.PROJECT, Meaning.RESOURCE) and name not in but
    }


# By their columns. The table of jobs may hold all three, so a prefix tells like names apart.
PROJECT_FIELDS = plain_fields(Project, ("occupies_since",))
MATERIAL_FIELDS, DELIVERY_FIELDS = plain_fields(Material), plain_fields(Delivery)
RESOURCE_FIELDS = plain_fields(Resource, ("week_since",))
JOB_FIELDS = {
    f"job_{name}" if name in PROJECT_FIELDS and name != "name" else name: field
    for name, field in plain_fields(Job).items()
}
MODE_FIELDS = {
    name if name == "switch_cost" else f"mode_{field.name}": field
    for name, field in plain_fields(Mode, ("duration",)).items()
}
# A column that is not named above is called as its field is.
_COLUMNS |= {
    column: column.replace("_", " ").capitalize()
    for columns in (RESOURCE_FIELDS, PROJECT_FIELDS, JOB_FIELDS, MODE_FIELDS, *map(plain_fields, EVENT_MODELS.values()))
    for column in columns
    if column not in _COLUMNS
}


def simplified(name: object) -> str:
    """Without case, width, spacing, punctuation or a remark in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[^\w#]|_", "", re.sub(r"[(\[].*?[)\]]", "", text))


def _index(names: dict[str, str]) -> dict[str, str]:
    return {simplified(name): key for key, spellings in names.items() for name in (key, *spellings.split("|"))}


SHEETS, COLUMNS, SETTINGS, EVENT_TYPES, KINDS = map(_index, (_SHEETS, _COLUMNS, _SETTINGS, _EVENT_TYPES, _KINDS))
# A row or a sheet that is called just so is the user's own.
del SETTINGS["plan"], SETTINGS["currency"], SETTINGS["freeze"], SHEETS["materials"], SHEETS["deliveries"]
SHEET_TITLES, COLUMN_TITLES, SETTING_TITLES = (
    {key: spellings.split("|")[0] for key, spellings in names.items()} for names in (_SHEETS, _COLUMNS, _SETTINGS)
)
COLUMN_TITLES |= {key: spellings.split("|")[0] for key, spellings in _IN_TASK_LISTS.items() if key not in COLUMN_TITLES}
LIST_COLUMNS = {name: key for name, key in _index(_IN_TASK_LISTS).items() if name != key or key not in _COLUMNS}


def _chinese_titles(*tables: dict[str, str]) -> dict[str, str]:
    """By the English. Of two tables, the later wins."""
    spellings = (names.split("|") for table in tables for names in table.values())
    return {names[0]: next((name for name in names if not name.isascii()), names[0]) for names in spellings}


CHINESE_SHEETS, CHINESE_SETTINGS = _chinese_titles(_SHEETS) | _DERIVED, _chinese_titles(_SETTINGS)
CHINESE_COLUMNS = _chinese_titles(_IN_TASK_LISTS, _COLUMNS)
CHINESE_EVENT_TYPES = _chinese_titles({kind: f"{kind}|{names}" for kind, names in _EVENT_TYPES.items()})
CHINESE_CHOICES = {
    "total": "总成本最低", "time": "时间成本最低", "mode": "模式成本最低", "assumed": "按计划推定",
    "reported": "以报告为准", "confirmed": "已确认", "auto": "自动发布", "manual": "审批后发布",
}  # fmt: skip
_CHOICES = {chinese: name for name, chinese in CHINESE_CHOICES.items()}


def local_title(title: str, chinese: dict[str, str] = CHINESE_COLUMNS) -> str:
    """In the chosen language. A Chinese title is one that is read again."""
    is_known = chosen_language() == "zh" and title in chinese and not isinstance(title, Message)
    return chinese[title] if is_known else localized(word(title))


def read_choice(cell: object) -> str:
    return _CHOICES.get(name := simplified(cell), name)


def list_column(header: object) -> str | None:
    """What a header may stand for in a task list, as do "Planned finish date" and 计划开始时间."""
    name = simplified(header)
    core = found[1] if (found := _QUALIFIED.fullmatch(name)) else name
    meaning = LIST_COLUMNS.get(core) or COLUMNS.get(core)
    is_usual = meaning in ("start", "finish", "duration", "due", "owner", "started", "finished")
    return LIST_COLUMNS.get(name) or (meaning if is_usual else None)


def is_total(cell: object) -> bool:
    """Whether a row that begins with it may be a sum of those above."""
    return isinstance(cell, str) and len(cell) < 13 and cell[:1] in "TtSsGg合总總" and simplified(cell) in TOTALS


def read_kind(cell: object) -> str:
    if simplified(cell) not in KINDS:
        raise ValueError(message("tables.not_a_resource_kind", cell=cell))
    return KINDS[simplified(cell)]
