"""Where the fields of an ABF header lie, by the names that Axon gives them."""

TAG = {"lTagTime": (0, "I"), "sComment": (4, "56s"), "nTagType": (60, "h")}
TAG_BYTES = 64

V1_INPUTS, V1_EPOCHS = 16, 10
V1_SHORT, V1_LONG = 2048, 6144
V1 = {
    "fFileVersionNumber": (4, "f"),
    "nOperationMode": (8, "h"),
    "lActualAcqLength": (10, "i"),
    "nNumPointsIgnored": (14, "h"),
    "lActualEpisodes": (16, "i"),
    "lFileStartDate": (20, "i"),
    "lFileStartTime": (24, "i"),
    "lDataSectionPtr": (40, "i"),
    "tags": (44, "2i"),
    "synch": (92, "2i"),
    "nDataFormat": (100, "h"),
    "nADCNumChannels": (120, "h"),
    "fADCSampleInterval": (122, "f"),
    "fADCSecondSampleInterval": (126, "f"),
    "fSynchTimeUnit": (130, "f"),
    "lNumSamplesPerEpisode": (138, "i"),
    "fEpisodeStartToStart": (178, "f"),
    "fADCRange": (244, "f"),
    "lADCResolution": (252, "i"),
    "nFileStartMillisecs": (366, "h"),
    "nADCSamplingSeq": (410, "16h"),
    "fDACHoldingLevel": (1394, "4f"),
    "nSignalType": (1410, "h"),
    "nActiveDACChannel": (1440, "h"),
}
V1_EXTENDED = {
    "nULEnable": (3360, "4h"),
    "nULParamToVary": (3368, "4h"),
    "nAlternateDACOutputState": (5876, "h"),
}
# From here on each field is an array, with an entry for each input, output or epoch.
V1_INPUT = {
    "name": (442, "10s"),
    "units": (602, "8s"),
    "fADCProgrammableGain": (730, "f"),
    "fInstrumentScaleFactor": (922, "f"),
    "fInstrumentOffset": (986, "f"),
    "fSignalGain": (1050, "f"),
    "fSignalOffset": (1114, "f"),
    "fSignalLowpassFilter": (1178, "f"),
}
V1_TELEGRAPH = {
    "nTelegraphEnable": (4512, "h"),
    "fTelegraphAdditGain": (4576, "f"),
    "fTelegraphFilter": (4640, "f"),
}
# Before version 1.7 one input could be telegraphed.
V1_AUTOSAMPLE = {
    "nTelegraphEnable": (262, "h"),
    "nAutosampleADCNum": (264, "h"),
    "fTelegraphAdditGain": (268, "f"),
    "fTelegraphFilter": (272, "f"),
}
V1_OUTPUT = {
    "nWaveformEnable": (2296, "h"),
    "nWaveformSource": (2300, "h"),
    "nInterEpisodeLevel": (2304, "h"),
}
V1_EPOCH = {
    "lEpochPulsePeriod": (2136, "i"),
    "lEpochPulseWidth": (2216, "i"),
    "nEpochType": (2308, "h"),
    "fEpochInitLevel": (2348, "f"),
    "fEpochLevelInc": (2428, "f"),
    "lEpochInitDuration": (2508, "i"),
    "lEpochDurationInc": (2588, "i"),
}
V1_OLD_OUTPUT = {"nWaveformSource": (1438, "h"), "nInterEpisodeLevel": (1442, "h")}
V1_OLD_EPOCH = {
    "nEpochType": (1444, "h"),
    "fEpochInitLevel": (1464, "f"),
    "fEpochLevelInc": (1504, "f"),
    "lEpochInitDuration": (1544, "h"),
    "lEpochDurationInc": (1564, "h"),
}

V2 = {
    "lActualEpisodes": (12, "I"),
    "lFileStartDate": (16, "I"),
    "uFileStartTimeMS": (20, "I"),
    "nDataFormat": (30, "H"),
}
V2_SECTION_TABLE = slice(76, 76 + 18 * 16)
PROTOCOL, INPUTS, OUTPUTS, EPOCHS, USER_LISTS = 0, 1, 2, 5, 6
STRINGS, DATA, TAGS, SYNCH = 9, 10, 11, 15
V2_STRINGS_HEADER = 44
V2_PROTOCOL = {
    "nOperationMode": (0, "h"),
    "fADCSequenceInterval": (2, "f"),
    "bEnableFileCompression": (6, "b"),
    "fSynchTimeUnit": (14, "f"),
    "lNumSamplesPerEpisode": (22, "i"),
    "fEpisodeStartToStart": (62, "f"),
    "fADCRange": (110, "f"),
    "lADCResolution": (118, "i"),
    "nSignalType": (138, "h"),
    "nAlternateDACOutputState": (182, "h"),
}
V2_INPUT = {
    "nTelegraphEnable": (2, "h"),
    "fTelegraphAdditGain": (6, "f"),
    "fTelegraphFilter": (10, "f"),
    "fADCProgrammableGain": (28, "f"),
    "fInstrumentScaleFactor": (40, "f"),
    "fInstrumentOffset": (44, "f"),
    "fSignalGain": (48, "f"),
    "fSignalOffset": (52, "f"),
    "fSignalLowpassFilter": (56, "f"),
    "fPostProcessLowpassFilter": (66, "f"),
    "nPostProcessLowpassFilterType": (70, "b"),
    "name": (74, "i"),
    "units": (78, "i"),
}
V2_OUTPUT = {
    "nDACNum": (0, "h"),
    "fDACHoldingLevel": (12, "f"),
    "nWaveformEnable": (40, "h"),
    "nWaveformSource": (42, "h"),
    "nInterEpisodeLevel": (44, "h"),
}
V2_EPOCH = {
    "nEpochNum": (0, "h"),
    "nDACNum": (2, "h"),
    "nEpochType": (4, "h"),
    "fEpochInitLevel": (6, "f"),
    "fEpochLevelInc": (10, "f"),
    "lEpochInitDuration": (14, "i"),
    "lEpochDurationInc": (18, "i"),
    "lEpochPulsePeriod": (22, "i"),
    "lEpochPulseWidth": (26, "i"),
}
V2_USER_LIST = {"nULParamToVary": (4, "h")}
