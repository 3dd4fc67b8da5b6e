// Every text of the console: [English, Simplified Chinese].
const WORDS = {
  otherLanguage: ["中文", "English"], factories: ["Factories", "工厂"], factory: ["Factory", "工厂"],
  state: ["Status", "状态"], lateProjects: ["Late projects", "延期项目"], waiting: ["Waiting events", "待处理事件"],
  lastRepair: ["Last change", "最近更新"], workers: ["Worker processes", "工作进程"], attention: ["Need attention", "需要处理"],
  size: ["Projects / jobs", "项目 / 作业"], search: ["Find a factory", "查找工厂"], offline: ["Reconnecting…", "正在重新连接…"],
  noFactories: ["No factory yet. Upload a workbook, or run `rebaseline load FILE`.", "还没有工厂。请上传工作簿，或运行 `rebaseline load FILE`。"],
  noWorkers: ["No worker is running. Events are kept, and will be applied when one starts.", "没有运行中的工作进程。事件已保存，进程启动后即会处理。"],
  on_time: ["On time", "按期"], late: ["Late", "延期"], stale: ["No feasible plan", "无可行方案"], infeasible: ["No feasible plan", "无可行方案"],
  failed: ["Failed", "处理失败"], planning: ["Planning", "排程中"], softLate: ["Late at a cost", "延期（计入成本）"], repairing: ["Repairing…", "正在修复…"],
  searching: ["Still searching after {0} s…", "已搜索 {0} 秒，仍在继续…"], searchingAt: ["Still searching after {0} s. The best plan so far costs {1}.", "已搜索 {0} 秒，仍在继续。目前最优方案的成本为 {1}。"],
  searchingLate: ["Still searching after {0} s. The best plan so far costs {1}, with a weighted lateness of {2}. Less lateness comes first.", "已搜索 {0} 秒，仍在继续。目前最优方案的成本为 {1}，加权延期为 {2}。优先减少延期。"],
  plan: ["Plan", "方案"], history: ["History", "历史"], rejected: ["Rejected events", "被拒事件"], risk: ["Risk", "风险"],
  version: ["Version", "版本"], versionN: ["Version {0}", "版本 {0}"], nowIs: ["Now: {0}", "当前：{0}"], planN: ["Plan {0}", "方案 {0}"],
  oldVersion: ["This is an earlier version.", "这是历史版本。"], toLatest: ["Show the latest", "查看最新版本"],
  staleBecause: ["No feasible plan was found, so the old baseline is shown.\n{0}", "未找到可行方案，显示的是原基准计划。\n{0}"],
  fallback: ["No search reported in time, so this is a quick repair.", "搜索未及时返回，这是快速修复的结果。"],
  reduced: ["The search was cut short, by a backlog or a lost worker.", "因事件积压或工作进程中断，搜索已缩短。"],
  repairNow: ["Repair now", "立即修复"], happened: ["What happened", "发生了什么"], options: ["Options", "可选方案"],
  optionsHint: ["Each point trades moved starts against switched modes.", "每个点都是开始时间变动与模式切换之间的一种取舍。"],
  timeCost: ["Time cost (moved starts)", "时间变动成本"], modeCost: ["Mode cost (switches)", "模式切换成本"], total: ["Total", "合计"],
  modes: ["Mode cost", "模式成本"], shift: ["Shift", "偏移"], ends: ["Ends", "完工"], baseline: ["baseline", "当前基准"], preferred: ["by policy", "策略推荐"],
  adopt: ["Adopt plan {0}", "采用方案 {0}"], adopted: ["The plan is now the baseline.", "该方案已成为基准计划。"],
  lateBy: ["{0}: {1} late, ends {2}", "{0}：延期 {1}，{2}完工"], allOnTime: ["Every project meets its due date.", "所有项目均可按期完成。"],
  schedule: ["Schedule", "甘特图"], project: ["Project", "项目"], resource: ["Resource", "资源"], job: ["Job", "作业"], mode: ["Mode", "模式"],
  allProjects: ["All projects", "全部项目"], allResources: ["All resources", "全部资源"], onlyChanged: ["Only changed jobs", "只看变动作业"],
  hideDone: ["Hide done jobs", "隐藏已完成"], zoomIn: ["Zoom in", "放大"], zoomOut: ["Zoom out", "缩小"], fit: ["Fit", "适应宽度"],
  noJobs: ["No job matches.", "没有符合条件的作业。"], done: ["done", "已完成"], running: ["running", "进行中"], open: ["not moved", "未移动"],
  moved: ["moved", "时间变动"], switched: ["switched mode", "切换模式"], paused: ["paused", "暂停"], added: ["new", "新增"], removed: ["removed", "已移除"],
  old: ["old baseline", "原基准"], now: ["now", "当前"], due: ["due date", "交期"], pinned: ["pinned", "已锁定"],
  load: ["Resource load", "资源负荷"], busiest: ["The {0} busiest of {1}. Pick a resource above to see another.", "共 {1} 种资源，显示最忙的 {0} 种。可在上方选择其他资源。"],
  used: ["in use", "占用"], capacity: ["Capacity", "可用量"], budgetUse: ["{0}: {1} of {2}", "{0}：已用 {1} / {2}"],
  changes: ["Changes ({0})", "变动（{0}）"], noChanges: ["No job changes.", "没有作业变动。"], was: ["Was", "原计划"], becomes: ["Becomes", "新计划"],
  cost: ["Cost", "成本"], why: ["Why", "原因"], showAll: ["Show all {0}", "显示全部 {0} 条"],
  report: ["Report a disruption", "报告扰动"], kind: ["Kind", "类型"], whatIf: ["What if?", "试算"], publish: ["Report it", "提交"], close: ["Close", "关闭"],
  working: ["Working…", "计算中…"], previewOnly: ["A preview: nothing has been stored.", "仅为试算，未保存任何内容。"], published: ["Reported. The repair is on its way.", "已提交，正在修复。"],
  upload: ["Upload a factory", "上传工厂"], uploadEvents: ["Upload events", "上传事件"], file: ["File (Excel, CSV, Microsoft Project XML, JSON)", "文件（Excel、CSV、Project XML、JSON）"],
  id: ["Id", "编号"], name: ["Name", "名称"], dateOrder: ["Dates such as 03/04", "03/04 这类日期"], detect: ["Tell from the file", "自动判断"],
  dmy: ["Day first", "日在前"], mdy: ["Month first", "月在前"], encoding: ["Text encoding", "文本编码"], decimal: ["Decimal mark", "小数点"],
  point: ["Point", "句点"], comma: ["Comma", "逗号"], replace: ["If the id exists", "编号已存在时"], refuse: ["Stop", "停止"], overwrite: ["Replace it", "替换"],
  excel: ["Excel", "导出 Excel"], mailable: ["Report file", "导出报告"],
  supply_delay: ["Parts are late", "物料延迟"], duration_change: ["Duration changes", "工期变更"], capacity_change: ["Absence or breakdown", "缺勤或故障"],
  demand_change: ["Resource need changes", "资源需求变更"], progress: ["Progress", "实际进度"], due_change: ["Due date changes", "交期变更"],
  job_added: ["Rework or extra job", "返工或新增作业"], project_added: ["Rush order", "插单"], project_cancelled: ["Order cancelled", "订单取消"],
  pin: ["Pin a job", "锁定作业"], unpin: ["Unpin a job", "解除锁定"],
  news: ["News", "情况报告"], edits: ["Edits", "修改"], absence: ["Away", "缺勤"], job_changed: ["Edit a job", "修改作业"], job_removed: ["Remove a job", "删除作业"],
  project_changed: ["Edit a project", "修改项目"], project_held: ["Hold a project", "暂停项目"], project_resumed: ["Resume a project", "恢复项目"],
  project_closed: ["Close a finished project", "项目结项"], resource_added: ["Add a resource", "新增资源"], resource_changed: ["Edit a resource", "修改资源"],
  resource_removed: ["Remove a resource", "删除资源"], calendar_changed: ["Edit the calendar", "修改日历"], factory_changed: ["Edit the settings", "修改设置"],
  not_started: ["Has not started", "尚未开工"], percent: ["Percent done", "完成百分比"], lastDay: ["Until (empty: one day)", "至（留空为一天）"],
  late_cost: ["Late cost", "逾期成本"], hardDate: ["Empty: a hard date", "留空为硬性交期"], delay_cost: ["Delay cost", "延迟成本"], advance_cost: ["Advance cost", "提前成本"],
  switch_cost: ["Switch cost", "切换成本"], weight: ["Weight", "权重"], uses: ["Resources", "所需资源"], modeName: ["Mode (a new name adds one)", "模式（输入新名称即新增）"],
  dropMode: ["Remove this mode", "删除此模式"], resourceKind: ["Sort", "种类"], renewable: ["People or machines", "人员或设备"], budget: ["Budget", "预算"],
  week: ["Working week", "工作周"], days_off: ["Days off", "休息日"], holidays: ["Holidays", "节假日"], workdays: ["Make-up working days", "调休上班"],
  country: ["Public holidays of", "法定节假日（国家代码）"], tracking: ["Unreported work", "未报告的作业"], byPlan: ["Is taken to go by the plan", "视为按计划进行"], byReport: ["Has not happened", "视为未发生"],
  mon: ["Mon", "周一"], tue: ["Tue", "周二"], wed: ["Wed", "周三"], thu: ["Thu", "周四"], fri: ["Fri", "周五"], sat: ["Sat", "周六"], sun: ["Sun", "周日"],
  held: ["on hold", "已暂停"], assumed: ["assumed", "推定"], confirmed: ["confirmed", "已确认"], moving: ["Moving cost", "变动成本"], lateness: ["Late cost", "逾期成本"],
  timeAndLateCost: ["Time cost (moved starts and lateness)", "时间成本（变动与逾期）"], cures: ["With these events there is a plan:", "提交以下事件即可得到方案："], applyCures: ["Report them", "提交这些事件"],
  behind: ["The plan's now is {0} behind today.", "计划的当前日期落后今天{0}。"], catchUp: ["Bring it up to today", "更新到今天"],
  timeToGain: ["There is time to gain: at least {0}, over all projects.", "有时间可以争取：各项目合计至少{0}。"], pullForward: ["Pull forward", "计划提前"],
  pullHint: ["Each point trades time gained against jobs disturbed.", "每个点都是提前量与受影响作业数之间的一种取舍。"], gained: ["Periods gained", "提前量"], disturbed: ["Jobs disturbed", "受影响作业"],
  gainsMost: ["gains most", "提前最多"], freeze: ["Periods to leave as they are", "保持不变的时段数："], lookAgain: ["Look again", "重新计算"], nothingToGain: ["No time can be gained.", "没有可提前的时间。"],
  uploadEdited: ["Upload edits", "上传修改"], editedHint: ["Export to Excel, edit the file, and upload it here. What was reported meanwhile stays.", "导出 Excel，修改后在此上传。期间已报告的内容会保留。"],
  checkEdits: ["Show the edits", "查看修改"], applyEdits: ["Apply them", "应用修改"], noEdits: ["The file changes nothing.", "该文件没有任何修改。"], "kind.pull_forward": ["pulled forward", "计划提前"],
  at: ["Known since", "得知时间"], note: ["Note", "备注"], ready: ["Parts come on", "到货时间"], by: ["Longer by", "延长"], from: ["From", "自"], until: ["Until", "至"],
  demand: ["Units needed", "需求量"], started: ["Started", "实际开始"], finished: ["Finished", "实际完成"], remaining: ["Remaining", "剩余工期"],
  start: ["Start", "开始"], duration: ["Duration", "工期"], durations: ["Durations", "各模式工期"], after: ["After", "紧前作业"], before: ["Before", "紧后作业"],
  like: ["Same jobs as", "作业参照项目"], release: ["Can start on", "最早开始"], dueOn: ["Due", "交期"], any: ["(any)", "（不限）"], none: ["(none)", "（无）"],
  when: ["When", "时间"], events: ["Events", "事件"], plans: ["Plans", "方案数"], retractIt: ["Retract", "撤回"], retracted: ["Retracting; a new version is on its way.", "正在撤回，即将生成新版本。"],
  confirmRetract: ["Retract event {0}? A new version will undo it.", "撤回事件 {0}？将生成一个新版本来撤销它。"], andMore: ["and {0} more", "另有 {0} 个"],
  "kind.load": ["loaded", "导入"], "kind.plan": ["planned", "首次排程"], "kind.repair": ["repair", "修复"], "kind.choose": ["other plan adopted", "改选方案"], "kind.retract": ["retraction", "撤回"],
  compare: ["Difference between versions", "版本对比"], reason: ["Reason", "原因"], noRejected: ["No event has been rejected.", "没有被拒绝的事件。"],
  simulate: ["Simulate", "开始模拟"], runs: ["Runs", "模拟次数"], supplyChance: ["Jobs with late parts, %", "物料延迟概率 %"],
  riskHint: ["Carries the baseline out many times, with random durations and late parts, repairing as it goes.", "以随机工期和物料延迟多次模拟执行基准计划，并随时修复。"],
  planned: ["Planned", "计划完工"], chance: ["Chance of being on time", "按期概率"], p50: ["Likely finish (P50)", "P50 完工"], p90: ["Safe finish (P90)", "P90 完工"],
  culprits: ["Jobs that most often cause lateness", "最常导致延期的作业"], share: ["Share of runs", "出现比例"], noCulprits: ["No job made a project late.", "没有作业导致项目延期。"],
  meanRepair: ["Mean cost of repairs: {0}", "平均修复成本：{0}"], token: ["Access token", "访问令牌"], signIn: ["Sign in", "登录"],
};

let language = (navigator.language || "").startsWith("zh") ? "zh" : "en";
try { language = localStorage.getItem("language") || language; } catch { /* A mailed file may have no storage. */ }

const fill = (template, values) => template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
const t = (key, ...values) => (Object.hasOwn(WORDS, key) ? fill(WORDS[key][+(language === "zh")], values) : key);
const phrase = (key, values = {}, form = 0) => fill(PHRASES[language][key][form], values);

function languageButton(redraw) {
  document.documentElement.lang = language === "zh" ? "zh-CN" : "en";
  const onclick = () => {
    language = language === "zh" ? "en" : "zh";
    try { localStorage.setItem("language", language); } catch { /* As above. */ }
    redraw();
  };
  return h("button", { onclick, id: "language" }, t("otherLanguage"));
}
