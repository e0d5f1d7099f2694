"""The tags and message types that the gateway reads or writes, by their names in FIX 4.4."""

from enum import IntEnum, StrEnum


class Type(StrEnum):
    """MsgType (35)."""

    HEARTBEAT = "0"
    TEST_REQUEST = "1"
    RESEND_REQUEST = "2"
    REJECT = "3"
    SEQUENCE_RESET = "4"
    LOGOUT = "5"
    EXECUTION_REPORT = "8"
    ORDER_CANCEL_REJECT = "9"
    LOGON = "A"
    NEW_ORDER = "D"
    CANCEL = "F"
    REPLACE = "G"
    STATUS = "H"
    MASS_STATUS = "AF"
    SECURITY_STATUS = "f"
    TRADING_SESSION_STATUS = "h"
    BUSINESS_REJECT = "j"


class Exec(StrEnum):
    """ExecType (150)."""

    NEW = "0"
    CANCELLED = "4"
    REPLACED = "5"
    REJECTED = "8"
    EXPIRED = "C"
    RESTATED = "D"
    TRADE = "F"
    TRADE_CORRECTED = "G"
    TRADE_CANCELLED = "H"
    STATUS = "I"


class Restatement(StrEnum):
    """ExecRestatementReason (378)."""

    PARTIAL_DECLINE = "5"
    MARKET = "8"


class Tag(IntEnum):
    """The number of each field."""

    ACCOUNT = 1
    AVG_PX = 6
    BEGIN_SEQ_NO = 7
    BEGIN_STRING = 8
    CL_ORD_ID = 11
    CUM_QTY = 14
    CURRENCY = 15
    END_SEQ_NO = 16
    EXEC_ID = 17
    EXEC_INST = 18
    EXEC_REF_ID = 19
    LAST_PX = 31
    LAST_QTY = 32
    MSG_SEQ_NUM = 34
    MSG_TYPE = 35
    NEW_SEQ_NO = 36
    ORDER_ID = 37
    ORDER_QTY = 38
    ORD_STATUS = 39
    ORD_TYPE = 40
    ORIG_CL_ORD_ID = 41
    POSS_DUP_FLAG = 43
    PRICE = 44
    REF_SEQ_NUM = 45
    SENDER_COMP_ID = 49
    SENDER_SUB_ID = 50
    SENDING_TIME = 52
    SIDE = 54
    SYMBOL = 55
    TARGET_COMP_ID = 56
    TARGET_SUB_ID = 57
    TEXT = 58
    TIME_IN_FORCE = 59
    TRANSACT_TIME = 60
    TRADE_DATE = 75
    POSS_RESEND = 97
    ENCRYPT_METHOD = 98
    STOP_PX = 99
    CXL_REJ_REASON = 102
    ORD_REJ_REASON = 103
    HEART_BT_INT = 108
    MIN_QTY = 110
    MAX_FLOOR = 111
    TEST_REQ_ID = 112
    ORIG_SENDING_TIME = 122
    GAP_FILL_FLAG = 123
    EXPIRE_TIME = 126
    RESET_SEQ_NUM_FLAG = 141
    SENDER_LOCATION_ID = 142
    TARGET_LOCATION_ID = 143
    EXEC_TYPE = 150
    LEAVES_QTY = 151
    EFFECTIVE_TIME = 168
    UNSOLICITED_INDICATOR = 325
    SECURITY_TRADING_STATUS = 326
    TRADING_SESSION_ID = 336
    TRAD_SES_STATUS = 340
    REF_TAG_ID = 371
    REF_MSG_TYPE = 372
    SESSION_REJECT_REASON = 373
    CONTRA_BROKER = 375
    EXEC_RESTATEMENT_REASON = 378
    BUSINESS_REJECT_REF_ID = 379
    BUSINESS_REJECT_REASON = 380
    NO_CONTRA_BROKERS = 382
    CXL_REJ_RESPONSE_TO = 434
    SECONDARY_EXEC_ID = 527
    PASSWORD = 554
    MASS_STATUS_REQ_ID = 584
    MASS_STATUS_REQ_TYPE = 585
    NEXT_EXPECTED_MSG_SEQ_NUM = 789
    ORD_STATUS_REQ_ID = 790
    TOT_NUM_REPORTS = 911
    LAST_RPT_REQUESTED = 912
    # Our own, from the range that FIX leaves to two parties to agree.
    COLLECTED = 20001
    FOREIGN = 20002
    APPROVED = 20003


HIGHEST_STANDARD = 956
# What any message may carry: the standard header and trailer.
ENVELOPE = frozenset(
    {8, 9, 10, 34, 35, 43, 49, 50, 52, 56, 57, 89, 90, 91, 93, 97, 115, 116, 122, 128, 129}
    | {142, 143, 144, 145, 212, 213, 347, 369, 627, 628, 629, 630}
)
# The custom tags that Taiwan's main boards use.
MAIN_BOARD_TAGS = range(10000, 10005)
