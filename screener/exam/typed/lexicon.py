"""The English that is understood. A word that is not here puts its text in doubt.

Phrases are parted by commas. Within one, `|` parts the choices for a word, and `~` marks an optional word.
`#` stands for any number but 0.
"""

import re
from enum import Enum, auto


class Kind(Enum):
    MENTION = auto()  # of a symptom, or of another complaint
    NO = auto()  # denies the nouns after it
    NOT = auto()  # denies the verb or adjective after it
    DENIES = auto()  # may head a whole list
    ABSENT = auto()  # usually follows what it denies
    NONE = auto()  # there are no symptoms
    WELL = auto()  # there are no others
    NORMAL = auto()  # a normal finding, which denies nothing
    YES = auto()
    REPORTS = auto()  # begins a new statement, and so ends a denial
    HEDGE = auto()  # what follows is uncertain, or history
    IF = auto()  # the rest of the sentence is not said to be so
    PAST = auto()  # what precedes was long ago
    OVER = auto()  # what precedes has ended
    AGAIN = auto()  # what had ended is back
    MARK = auto()  # an empty box or a cross, which may belong to either neighbour
    USUAL = auto()
    EASING = auto()
    NO_WORSE = auto()
    NEWER = auto()
    WORST = auto()  # turns "never had" into a report
    SEVERE = auto()
    VERY = auto()
    AT_REST = auto()
    LYING = auto()
    EXERTION = auto()
    QUALIFIER = auto()  # a degree or an occasion: a denial with one is only partial
    DURATION = auto()
    NOW = auto()
    RELATIVE = auto()
    FILLER = auto()
    UNKNOWN = auto()
    QUESTION = auto()
    LINK = auto()  # between a symptom and its answer
    COMMA = auto()
    AND = auto()
    OR = auto()
    BUT = auto()
    STOP = auto()


NEW_LINE = "\u00b6"
# Rewritten first, so that the phrases need only one form.
SHORT_FORMS = {
    short: full
    for full, shorts in {
        "not": "dont doesnt didnt wont wouldnt aint nt",
        "is not": "isnt arent wasnt werent",
        "has not": "hasnt havent hadnt",
        "cant": "cannot couldnt unable inability",
        "i am": "im",
        "i have": "ive",
        "he is": "hes",
        "she is": "shes",
        "it is": "its",
        "there is": "theres",
        "they are": "theyre",
        "grey": "gray",
        "edema": "oedema",
        "edematous": "oedematous",
        "dyspnea": "dyspnoea",
        "dyspneic": "dyspnoeic",
        "orthopnea": "orthopnoea orthopnoeic orthopneic",
        "symptoms": "symptom sx sxs",
        "very": "v",
        "though": "tho",
        "chest": "chests",
        "swelling": "swellings",
        "reports": "c/o",
        "history": "h/o hx pmh pmhx phx fhx",
        "query": "r/o",
        "without": "w/o w/out",
        "with": "w/ a/w",
        "bilateral": "b/l",
        "i would": "id",
        "nausea": "n/v n&v n+v",
        "negative": "-ve neg (-) \u2212ve",
        "yes": "+ve (+)",
        "and": "&",
        "at": "@",
        "more": "\u2191",
    }.items()
    for short in shorts.split()
}

_CANT = "cant|barely|hardly|scarcely to~"
_BREATHE = "breathe|breath|breathing"
_PAIN = (
    "pain|pains|ache|aches|aching|achy|hurts|hurt|hurting|painful|paining|pressure|tight|tightness|tightening|"
    "discomfort|heavy|heaviness|squeezing|crushing|crushed|squeezed|burning|agony"
)
_IN = "in|across|on|over|around|round|to|into|down|behind"
_SIDE = "left|right|l|r|lt|rt|both|upper|lower|centre|center|middle~ side~ of~"
_BLUE = "blue|bluish|blueish|bluey|grey|greyish|grayish|purple|purplish|dusky|cyanosed|cyanotic"
_PINK = "pink|pinkish|pinky"
_FROTH = "froth|frothy|frothing|foam|foamy|foaming|bubbly|bubbles"
_SPUTUM = "sputum|phlegm|mucus|mucous|spit|secretions|fluid|stuff"
_COUGH = "cough|coughs|coughing|coughed"
_COUGH_UP = "coughs|coughing|coughed|bringing|brought|brings|spitting|spat|expectorating up~"
_WAKES = "waking|wakes|woke|wake|woken|waken up~ at|in|during~ night~"
_LEGS = "ankle|ankles|leg|legs|foot|feet|calves|shins|belly|tummy|stomach|abdomen|abdominal|abdo"
_SWOLLEN = (
    "swollen|swelling|swell|swelled|puffy|puffier|puffed|puffiness|distended|distension|bloated|"
    "edema|edematous"
)
_HEART = "heart|heartbeat|heartbeats|pulse|hr"
_RACING = (
    "racing|races|pounding|thumping|fluttering|flutters|flutter|skipping|irregular|uneven|fast|rapid|erratic"
)
_MASS = "kg|kgs|kilo|kilos|lb|lbs|pound|pounds"
_COUNT = (
    "#|a|an|one|two|three|four|five|six|seven|eight|nine|ten|twelve|fifteen|twenty|thirty|forty|fifty|"
    "many|few|couple|several|some|half"
)
_SHORT_UNIT = "second|seconds|secs|minute|minutes|min|mins|hour|hours|h|hr|hrs|day|days|d|night|nights"
_LONG_UNIT = "week|weeks|wk|wks|fortnight|month|months|mths"
_YEARS = "year|years|yr|yrs"
_SPAN = f"the~ last|past~ about|around|over|nearly|almost~ a|half~ {_COUNT}~ of|an~"
_DAYS = "monday|tuesday|wednesday|thursday|friday|saturday|sunday|weekend"
_MOMENT = (
    "yesterday|today|morning|afternoon|evening|night|noon|midday|midnight|breakfast|lunch|lunchtime|dinner|"
    f"tea|supper|waking|discharge|admission|am|week|month|{_DAYS}"
)
_BEGAN = "since|from|started|starting|began|onset|came|than|like on~"
_WHO = "i|he|she|they|pt|patient|resident|client|we"
_WHEN = f"when|whenever|while|whilst|on|with|after|during|if|upon {_WHO}~ am|is~"
_FINE = "fine|well|ok|okay|good|great|normal|alright|comfortable"
_COMPLAINTS = "symptoms|complaints|complaint|concerns|problems|problem|issues|issue"
_ENDS = (
    "going|go|gone|goes|stop|stops|stopped|stopping|ease|eases|eased|easing|settle|settled|settling|"
    "resolved|resolving|relieved|improved|improving|improve|better|responding|helped|helping|help|"
    "shift|shifting|subsided|subsiding|letting|let|cleared|clearing"
)

SYMPTOM_PHRASES = {
    "struggling-to-breathe": f"""
        {_CANT} {_BREATHE}, barely|hardly able to {_BREATHE}, breathing stopped,
        {_CANT} get|catch|take|draw enough~ air|breath, not able to {_BREATHE}, can|could not {_BREATHE},
        can|could not get|catch enough~ air|breath, not getting enough~ air,
        not {_BREATHE} properly|right|well|normally~, stopped|stops breathing, struggling|struggle|
        struggles|fighting|battling|gasping to|for|with~ get|catch|every~ {_BREATHE}|air, gasping,
        difficulty|difficulties|trouble|problems in|with~ {_BREATHE}, hard|difficult to {_BREATHE},
        hard time breathing, breathing difficulty|difficulties|trouble|difficult|laboured|labored|hard,
        laboured|labored breathing, respiratory|resp distress|arrest|failure, air hunger, sobar, dib,
        suffocating, choking, drowning, {_CANT} speak|talk in~ full|whole|complete~ sentence|sentences,
        {_CANT} finish|complete full|whole~ sentence|sentences, speaking|talking in single words,
        too|to|so breathless to~ cant~ speak|talk""",
    "chest-pain": f"""
        chest {_PAIN}, tight|heavy|painful|aching|crushing chest, cp, c p, angina, anginal pain,
        {_PAIN} feeling|sensation|like~ this~ {_IN} {_SIDE} chest|breastbone|sternum|heart,
        weight|band|elephant|vice sitting~ {_IN} chest, chest and|or {_SIDE} arm|jaw|back|neck {_PAIN},
        {_PAIN} left|right side of chest, heart pain|pains|hurts, chest killing me|him|her,
        cardiac|retrosternal|substernal|sternal {_PAIN}, clutching chest,
        chest like it~ being~ squeezed|crushed""",
    "heart-attack-signs": f"""
        heart attack signs|symptoms, signs|symptoms of heart attack, heart attack,
        jaw pain|pains|ache|aches|aching|hurts|hurting, pain|pains|ache|aching|pressure {_IN} jaw,
        left|l|lt arm {_PAIN}, {_PAIN} going|spreading|radiating~ {_IN} left|l|lt arm,
        sudden nausea|weakness, sudden arm|neck|back|shoulder|belly pain, cold sweat|sweats,
        cold and clammy, diaphoresis|diaphoretic, cardiac arrest""",
    "confusion": f"""
        confusion, confused, delirium, delirious, disoriented, disorientated, disorientation, muddled,
        incoherent, ams, altered mental status|state, altered sensorium, not oriented|orientated,
        not making sense, making no sense, not making any sense, talking nonsense|gibberish,
        {_CANT} think clearly|straight, not know where|who {_WHO}, not recognise|recognize|recognising me|us,
        {_CANT} stay|keep awake|alert, hard|difficult to wake|rouse""",
    "fainting": f"""
        fainting, fainted, faint, faints, syncope, syncopal, presyncope, presyncopal, pre|near syncope,
        passed|passing|pass|passes|blacked|blacking|black|blacks out, blackout|blackouts, keeled over,
        about|going to faint|collapse, went black, collapse, collapsed, collapsing, unconscious, unresponsive,
        unrousable, out cold, loc, lost|loss|losing of~ consciousness, {_CANT} wake|rouse,
        not waking|wake up~, not conscious""",
    "pink-froth": f"""
        {_PINK} tinged|stained|colour|coloured~ and|+|,~ {_FROTH} {_SPUTUM}~,
        {_PINK} tinged|stained|coloured|colored~ {_SPUTUM}, {_FROTH} and|,~ {_PINK} {_SPUTUM}~,
        {_SPUTUM} {_PINK} and|+~ {_FROTH}~, {_SPUTUM} {_FROTH} and~ {_PINK},
        {_COUGH_UP} {_PINK} tinged|stained~ and|,~ {_FROTH}~ {_SPUTUM}~,
        {_COUGH_UP} {_FROTH} and|,~ {_PINK} {_SPUTUM}~, cough|bring up {_PINK} {_FROTH}~ {_SPUTUM}~,
        bloody|red {_FROTH} {_SPUTUM}~, blood tinged|stained {_FROTH} {_SPUTUM}~""",
    "blue-lips": f"""
        {_BLUE} lips|lip, {_BLUE} or|and~ {_BLUE} lips,
        lips|lip|mouth slate|dark|pale~ {_BLUE} or|and~ {_BLUE}~,
        {_BLUE} tinge|tinged|colour|color~ {_IN}~ lips|mouth|face, turning|turned|going|gone|went blue,
        central|perioral|circumoral~ cyanosis, cyanosed, cyanotic""",
    "danger-signs": f"""
        {_COUGH_UP} bright|fresh~ red~ blood, cough|bring up blood, vomiting|vomited blood,
        throwing|threw up blood, had|having fit|fits, heart stopped beating~,
        haemoptysis|hemoptysis, haematemesis|hematemesis, seizure|seizures, convulsions|convulsing,
        having stroke, signs of stroke, slurred|slurring speech|words, speech|words slurred|garbled,
        face|facial|mouth droop|drooping|drooped|dropped, drooping face, no pulse|heartbeat,
        swollen tongue|throat, tongue|throat swollen|swelling|closing, swelling in|of tongue|throat, stridor,
        danger signs|sign, another danger sign""",
    "breathless-lying-flat": f"""
        orthopnea, pnd, paroxysmal~ nocturnal dyspnea, {_CANT} lie|lay|sleep flat|down,
        {_WAKES} breathless|sob, {_WAKES} short|out of breath""",
    "more-breathless": """
        sob, soboe, doe, dyspnea, dyspneic, breathless, breathlessness, winded, puffed out~, out of puff,
        short|shortness|shorter|out of breath|breathe, breathing worse|harder, harder to breathe""",
    "ankle-swelling": f"""
        swelling, edema, ascites, {_LEGS} {_SWOLLEN} up~, {_LEGS} and|or {_LEGS} {_SWOLLEN} up~,
        {_SWOLLEN} of|in|to|over~ {_SIDE} {_LEGS}, {_SWOLLEN} of|in|to~ {_LEGS} and|or {_LEGS},
        peripheral|pitting|pedal|ble|le|sacral pitting|{_LEGS}~ edema, shoes|socks tight|tighter""",
    "weight-gain": f"""
        weight|wt gain|up|increase|increased|increasing|rising by|of~ {_COUNT}~ {_MASS}~,
        gained|gaining|gain weight, put|putting on weight, gained|up {_COUNT} {_MASS},
        put on {_COUNT} {_MASS}, weight|wt + # {_MASS}, weight|wt creeping up,
        {_COUNT} {_MASS} weight|wt~ gain|up|heavier""",
    "cough": f"dry|wet|moist|productive|nonproductive|chesty|tickly|hacking~ {_COUGH}, cant stop coughing",
    "tiredness": """
        tiredness, tired out~, fatigue, fatigued, exhausted, exhaustion, lethargy, lethargic, weary,
        worn|wiped out, no|low|less energy, lack of energy, shattered, knackered""",
    "dizziness": """
        dizziness, dizzy, light headed|headedness, giddy, giddiness, woozy, vertigo,
        feel|feels|feeling|felt faint""",
    "palpitations": f"""
        palpitations|palpitation|palps, {_HEART} beat|rate|beating~ {_RACING},
        {_RACING} {_HEART} beat|beats|rate~, fluttering in chest, skipped|skipping|missed beats,
        tachycardia""",
    "extra-pillows": """
        need|needs|needing|needed|using|uses~ #|one|two~ extra|more|another pillow|pillows, pillows,
        #|three|four pillow, propped up,
        need|needs|needing|needed|using|uses|on~ #|three|four|five extra~ pillows,
        sleeping|sleeps|slept|sleep in chair|recliner|armchair, sleeping|sleeps|slept sitting~ up|upright""",
}
# These may or may not mean the symptom, and so are asked about.
VAGUE_PHRASES = {
    "struggling-to-breathe": f"""
        {_WAKES} gasping, struggling, distress, distressed, wheezing badly, gurgling,
        breathing problem|problems|issues|bad, {_CANT} {_BREATHE} through|thru, {_CANT} speak|talk""",
    "chest-pain": """
        pain|pains, tightness, pressure, discomfort, heaviness, sore chest, chest sore|funny|strange|odd,
        crushing, stable angina, pain chest, indigestion, heartburn""",
    "heart-attack-signs": f"""
        mi, sweating|sweaty|sweat|sweats|clammy, nausea|nauseous|nauseated|vomiting|vomited,
        feel|feels|feeling|felt sick, throwing|threw up, weak|weakness,
        arm|arms|neck|back|shoulder|shoulders|stomach|belly|abdominal|abdo|epigastric {_PAIN},
        {_PAIN} going|spreading|radiating~ {_IN} {_SIDE} arm|arms|neck|back|shoulder|shoulders|stomach|
        belly""",
    "confusion": """
        confused|confusion|muddled about|by|re|regarding|between|as|which|how|whether|what,
        mixed|muddled up, confused|confusion|muddled with|over|on tablets|pills|meds|medication|medicines|
        dose|doses|instructions, drowsy|drowsiness|sleepy|agitated|hallucinating|forgetful|vague|foggy""",
    "fainting": """
        is|sounds faint, collapsed|collapse lung|vein|arch, lung|lobe|lobar collapse|collapsed,
        fell|fall|falls|fallen""",
    "pink-froth": f"{_FROTH} {_SPUTUM}~, {_COUGH_UP} white~ {_FROTH} {_SPUTUM}~",
    "blue-lips": "blue|ashen|dusky|mottled, peripheral cyanosis, looks|looking grey|blue",
    "danger-signs": f"""
        blood, bloody|red|rusty {_SPUTUM}|cough, bleeding, stroke, fitting, slurred|slurring,
        swollen lips|face, lips|face swollen|swelling, swelling in|of lips|face, help, ambulance,
        emergency, dying""",
}
# Complaints that are not on the list. A denial of one is understood, and a report of one is doubt.
OTHER_PHRASES = """
    fever|fevers|temperature|chills|headache|headaches|wheeze|wheezing|rash|diarrhoea|diarrhea|sputum|
    phlegm, radiation|injury|injuries|trauma, sore throat, runny nose, blood pressure,
    knee|hip|leg|foot|ankle|calf|joint|tooth|ear|head pain|ache|hurts"""

PHRASES = {
    Kind.NO: f"no, nil, zero, neither, no sign|signs|evidence|{_COMPLAINTS} of|with|like|such as~",
    Kind.NOT: "not really|even~, never",
    Kind.DENIES: """
        denies|deny|denying, denied any|having, without, with out, negative for, free of|from, absence of,
        negatives, none of the~ following|these~, not|never been~ have|has|had|having|got|get|getting|
        report|reports|reporting|endorse|experience|experienced|experiencing|noticed|suffering|complaining|
        complain|complained of|from~""",
    Kind.ABSENT: """
        n, 0, 0/10, none, denied, absent, negative, false, free, nope, nah, ruled out, excluded,
        not|none present|reported|noted|felt|evident|there, not a|an problem|issue|concern""",
    Kind.NONE: f"""
        nad, asymptomatic, symptoms free, nothing new|wrong|abnormal~ to~ report|note~,
        nil of|to note|report, nil|none new|acute|reported|voiced|noted, all negative|no|denied,
        none of the~ these|those|them|above, no|nil|zero|without|denies|denied any|all~ new|fresh|current|
        acute~ or~ worse|worsening~ {_COMPLAINTS}, not have|got|having|had any~ new~ {_COMPLAINTS},
        no abnormality|abnormalities detected~, denies all""",
    Kind.WELL: f"""
        all|otherwise|else|doing~ {_FINE} otherwise~, nothing|nil|none else|more|further,
        rest|others no|negative|nad, no|nil|denies any~ other|others|further new~ {_COMPLAINTS}~,
        otherwise nad|asymptomatic|none|nil, everything else~ is~ {_FINE}, that is all|it,
        no to the~ rest|others, all clear""",
    Kind.YES: "yes, y, true, +, ++, positive|pos for~, present",
    Kind.REPORTS: f"""
        {_WHO}, has|have|having|had|got|get|getting|gets, is|am|are|was|were, feels|feel|feeling|felt,
        report|reports|reported|reporting|complains|complaining|complained|endorses|describes of~,
        admits to, says|said|states|stated, seems|looks|appears, developed|experiencing,
        presents|presenting with, keeps|keep, do|does|did, still, also, plus""",
    Kind.HEDGE: """
        maybe|perhaps|possible|possibly|probable|probably|likely|unlikely|query|suspected|suspect|might|
        may, unsure|uncertain|unclear|unknown|doubt|doubtful, not sure|certain|think|know|believe, no idea,
        cant say|tell|remember|recall, could be|have, rule out, risk, hardly|barely|scarcely, history,
        previous|previously|prior|past|old|known|former|formerly, used to, admitted, died, prone to,
        no longer, post, dementia, unaccompanied|lack|lacks|lacking|refutes|negates|excluding|minus|unlike,
        instead of, rather than, far from, nobody, no one, nothing like, noo|np|nno, rules out,
        sans|sin|kein|keine|non, -""",
    Kind.IF: """
        if|unless|whether|suppose|supposing|imagine|should|would|will|avoid|prevent|prn, in case,
        in the event, for fear, watch|watching|monitor|monitoring|observe|check|checked|screen|screened|
        assess|assessed|look out~ for, re|regarding, safety net|netted|netting, ask|asks|asked|asking|told|
        advised|warned|educated|education|counselled|counseled|taught|explained|discussed|read|reading|
        leaflet|precautions|dreamt|dreamed,
        worried|worries|worry|afraid|scared|fear|fears|frightened|anxious|nervous about|of|that""",
    Kind.PAST: f"""
        last {_LONG_UNIT}|{_YEARS}|summer|winter|spring|autumn|admission|time|visit, in the past, in #,
        {_SPAN} {_LONG_UNIT}|{_YEARS} ago|back, long ago, as a child|kid|teenager|girl|boy, on admission,
        in|during|last january|february|march|april|may|june|july|august|september|october|november|
        december, in hospital, at christmas|easter, during|in the|his|her|my~ last~ admission, n/a, tbc,
        not asked|assessed|known|checked""",
    Kind.OVER: f"""
        resolved|gone|settled|stopped|subsided|passed|cleared|ceased|disappeared|relieved away|up|off~,
        went|goes away|off, is|all over, {_FINE}|better|free now|today|since, now {_FINE}""",
    Kind.AGAIN: "came|come|comes|is back, back again, returned, recurred, started again",
    Kind.MARK: "[ ], ( ), \u2610, \u2717, \u2718, \u274c, \u00d7, \u00f8, \u2205, \u00b0, \u00ac, \U0001f6ab",
    Kind.USUAL: f"""
        usual|chronic|longstanding|baseline|always|controlled, long standing|term,
        as usual|always|normal|ever, for|since {_SPAN} {_YEARS}""",
    Kind.EASING: """
        better|improving|improved|easing|eased|eases|less|reduced|stable|unchanged|same, no change in~""",
    Kind.NO_WORSE: "no|not any~ worse than~ usual|normal|before|yesterday~, not new",
    Kind.NEWER: """
        new|newly|worse|worsening|worsened|increased|increasing|more|extra|further, new onset,
        new or worse, new or worsening, than usual|normal|before""",
    Kind.WORST: "like this, this|so bad|badly|severe|strong, worst ever~",
    Kind.SEVERE: "severe|severely|extreme|extremely|acute|acutely|terrible|terribly|desperately",
    Kind.VERY: """
        very|really|so|bad|badly|awful|awfully|sudden|suddenly|marked|markedly, all of a sudden, #/10,
        # out of #, without|no warning, all the time, constant|constantly, +++,
        never been|felt|had this|so|such|as""",
    Kind.AT_REST: f"""
        even~ at|on|while|when|whilst rest|resting, even|just resting,
        even~ {_WHEN} just~ sitting|sat|seated|talking|speaking still|down~, just|even~ sitting|sat still,
        just|even sitting|sat, doing nothing""",
    Kind.LYING: f"""
        {_WHEN} lying|laying|lie|lies|lay|flat|supine down|flat~, lying|laying down|flat~, supine,
        nocturnal, at|in|during the~ night, in bed""",
    Kind.EXERTION: f"""
        exertional,
        {_WHEN} minimal|mild|slight|the~ exertion|effort|activity|exercise|mobilising|mobilizing|stairs,
        {_WHEN} walking|walk|walks|climbing|climb|moving up~ the~ stairs|upstairs|uphill|hills~,
        walking|climbing|going up~ the~ stairs|upstairs|uphill, walking""",
    Kind.QUALIFIER: f"""
        mild|mildly|moderate|slight|slightly|some|somewhat|quite|much|little|significant|real|obvious|
        major|sharp|dull|stabbing|heavy|central|persistent|ongoing|intermittent|occasional|frequent|
        unusual|unusually|bilateral|bilat|both|left|right|sided|nearly|almost|near|briefly|daily|postural|
        lower|again|once|twice|sometimes|occasionally|often|usually|mostly|mainly|earlier|before|overnight|
        yesterday|tonight|recently|lately|radiating|x, bit|lot|lots|kind|sort of~, on and off, off and on,
        comes and goes, at times, stopped|stops me|him|her, any more|longer, anymore, # +, x #,
        #|two|three|four|few|several times, this|last|yesterday {_MOMENT}, this am|pm,
        in the morning|mornings|evening|evenings, at #|noon|midnight am|pm|oclock~, on {_DAYS},
        until|till {_MOMENT}|now~, {_SPAN} {_SHORT_UNIT} ago, {_WHEN} standing|stand|stands up~,
        {_WHEN} getting|get up, all day|night|morning,
        not|never seem~ to~ getting~ any~ {_ENDS} away|up|off|down~ by|with|to~, not only|just,
        cant stop|shake, no|without relief|improvement|letup|let up~ from|in|of|with~, no better,
        unrelieved, cant get rid of, not radiating, non radiating, nothing helps|relieves|eases|helping,
        nagging""",
    Kind.DURATION: f"""
        for|x|over|in|within|lasting|lasted|since~ {_SPAN} {_SHORT_UNIT}|{_LONG_UNIT} duration~,
        {_SPAN} {_SHORT_UNIT}|{_LONG_UNIT} history of~, for|x|over|in~ #/7, #/7 history of~,
        {_BEGAN} this|last|the|yesterday~ {_MOMENT}, for a while,
        {_BEGAN} at|about|around~ # am|pm|oclock~, {_BEGAN} {_SPAN} {_SHORT_UNIT}|{_LONG_UNIT} ago,
        this week""",
    Kind.NOW: "right|just~ now, today, currently, presently, at present, at the moment, at this time",
    Kind.RELATIVE: """
        wife|husband|partner|mum|mom|mother|dad|father|son|daughter|brother|sister|gran|grandma|grandad|
        grandpa|nan|friend|neighbour|neighbor|carer|roommate|uncle|aunt|cousin|colleague|visitor|child|
        baby|dog|cat""",
    Kind.FILLER: """
        a|an|the|my|his|her|their|any|of|with|it|there|that|here|been|being|be|me|to|in|all|noted|noticed|
        happened|occurred|episode|episodes|spell|spells|bout|bouts|sign|signs|symptoms|think|please|thanks|
        whatsoever|either|voiced|started|starting|began|onset|going|went|turning|turned|become|became|look|
        looking|seem, thank you, at all, as if|though|well, in particular, in my|his|her life, at home,
        # year|years|yr|yrs old, # yo, male|female|man|woman|lady,
        worried|scared|concerned about my|his|her|this, fully|completely|totally|entirely|actually|too""",
    Kind.NORMAL: f"""
        afebrile, apyrexial, alert, oriented|orientated, chest|lungs is|are~ clear,
        weight|wt is~ stable|steady|same|unchanged, breathing|breathes is~ {_FINE}|easy|easily|normally,
        lips are~ pink|normal, pink and well perfused, sleeping|slept|sleeps|eating well|fine,
        {_FINE} at rest,
        eases|better|relieved|settles|improves|resolves|goes with|by|on|at|after rest|resting""",
    Kind.UNKNOWN: f"""
        not feel|feeling|look|looking|doing|been~ very|too|so|at~ all~ {_FINE}|right,
        no good|appetite|sleep""",
    Kind.QUESTION: "?",
    Kind.LINK: ":, =, \u2013, (",
    Kind.COMMA: ",, )",
    Kind.AND: "and, as well as",
    Kind.OR: "or, nor, /, and / or",
    Kind.BUT: """
        but|however|though|although|except|besides|because|cos|just|only|then|yet|despite, except for,
        apart|aside from, other than, due to, because of""",
    Kind.STOP: f"., ;, {NEW_LINE}",
}


def _set(phrases: str) -> frozenset[str]:
    return frozenset(re.split(r",\s+", phrases.strip()))


# Within a symptom's phrase these may come between its words: "lips are not blue", "pain in my chest".
GLUE = _set("""
    a, an, the, my, me, also, any, even, his, her, their, is, are, am, was, has, have, been, feels, feel,
    feeling, felt, looks, look, looking, seems, gone, going, went, turned, turning, getting, got, keeps,
    very, really, so, quite, bit, little, slightly, more, much, still, not, no, never, does, do, all, now,
    that""")
# Among unknown words, each of these is reason enough to ask about its emergency.
TELLTALES = {
    word: name
    for name, words in {
        "struggling-to-breathe": "breathe, breath, breaths, breathing, air, puffing, panting, resting",
        "chest-pain": "chest, heart, ribs, sternum",
        "confusion": "sense, recognise, recognising, recognize, rambling, mental, himself, herself",
        "fainting": "conscious, consciousness, responding, responsive, floor, black, passed",
        "pink-froth": "pink, pinkish, pinky",
        "blue-lips": "lips, bluish, grey, purple",
    }.items()
    for word in _set(words)
}
# Beside an unknown word these may mean something else: "faint wheeze", "since his heart attack".
ONLY_ALONE = _set("""
    faint, not breathing, not wake, not waking, not wake up, not waking up, collapse, blackout, choking,
    drowning, heart attack""")
# A phrase with one of these is a statement in itself, which no earlier denial reaches.
VERBS = _set("cant, hurts, barely, hardly, able")
# "No" takes nouns, so it does not reach past a comma to a phrase with one of these.
PREDICATES = _set("""
    fainted, passed, blacked, collapsed, confused, dizzy, tired, breathless, short, struggling, gasping,
    unconscious, unresponsive, cyanosed, exhausted, gained, woke, needing, needs, using, sleeping, put""")
# Nor does any denial reach a phrase that ends in one: "no cough, ankles swollen".
COMPLEMENTS = _set("swollen, blue, grey, tight, racing")
SUBJECTS = _set("i, he, she, we, they")
# After "no" these begin a statement: "no I have chest pain".
CLAUSE_WORDS = SUBJECTS | _set(
    "has, have, having, had, got, is, am, are, still, my, his, her, it, that, there"
)
# All that may come between a denial and what it surely denies.
AFTER_A_DENIAL = _set("""
    a, an, the, any, of, in, be, been, being, at all, feel, feels, feeling, felt, look, looking, looks,
    seem, seems, having, get, getting, going, turning, turned, become, reports, reported, noted, episode,
    episodes, spell, spells, bout, bouts, sign, signs, symptoms""")
# All that may follow "chest pain: no", if it is to be sure.
AFTER_AN_ANSWER = _set(
    "at all, any, now, today, currently, at present, at the moment, at this time, thanks, thank you"
)
# Before a symptom these are as likely to mean "and", or to be a slip.
ONLY_AFTER = _set("n, 0, free, false, nope, nah")
