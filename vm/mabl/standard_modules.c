// The signatures of MaBL's own modules and plugins. stdlib/mabl has what they do.
#include "vm/mabl/compiler.h"

#define FMI3_VALUES(name, type)                                                                    \
    "  int get" name "(uint[] references, int count, " type "[] values, int size);"                \
    "  int set" name "(uint[] references, int count, " type "[] values, int size);"

const char *const STANDARD_MODULES[] = {
    "module FMI2 {"
    "  FMI2Component instantiate(string name, bool visible, bool logging);"
    "  void freeInstance(FMI2Component instance); }",

    "module FMI2Component {"
    "  int setupExperiment(bool has_tolerance, real tolerance, real start, bool has_stop, real "
    "stop);"
    "  int enterInitializationMode(); int exitInitializationMode(); int terminate(); int reset();"
    "  int doStep(real time, real step, bool will_not_roll_back);"
    "  int getReal(uint[] references, uint count, real[] values);"
    "  int setReal(uint[] references, uint count, real[] values);"
    "  int getInteger(uint[] references, uint count, int[] values);"
    "  int setInteger(uint[] references, uint count, int[] values);"
    "  int getBoolean(uint[] references, uint count, bool[] values);"
    "  int setBoolean(uint[] references, uint count, bool[] values);"
    "  int getString(uint[] references, uint count, string[] values);"
    "  int setString(uint[] references, uint count, string[] values);"
    "  int setRealInputDerivatives(uint[] references, uint count, int[] orders, real[] values);"
    "  int getRealOutputDerivatives(uint[] references, uint count, int[] orders, real[] values);"
    "  int getDirectionalDerivative(uint[] unknowns, uint[] knowns, real[] seeds, real[] values);"
    "  int setDebugLogging(bool is_on, uint count, string[] categories);"
    "  int getStatus(int kind, out int value); int getRealStatus(int kind, out real value);"
    "  int getIntegerStatus(int kind, out int value); int getBooleanStatus(int kind, out bool "
    "value);"
    "  int getStringStatus(int kind, out string value);"
    "  int getState(out FmiComponentState state); int setState(FmiComponentState state);"
    "  int freeState(out FmiComponentState state);"
    "  int getSerializedFMUstateSize(FmiComponentState state, out long size);"
    "  int serializeFMUstate(FmiComponentState state, long size, out byte[] bytes);"
    "  int deSerializeFMUstate(byte[] bytes, long size, out FmiComponentState state); }"
    "module FmiComponentState {}",

    "module FMI3 {"
    "  FMI3Instance instantiateCoSimulation(string name, bool visible, bool logging,"
    "    bool uses_event_mode, bool allows_early_return, uint[] intermediate);"
    "  void freeInstance(FMI3Instance instance); }"
    "module FMU3State {}",

    // clang-format off
    "module FMI3Instance {"
    FMI3_VALUES("Float32", "float") FMI3_VALUES("Float64", "real")
    FMI3_VALUES("Int8", "byte") FMI3_VALUES("UInt8", "byte")
    FMI3_VALUES("Int16", "short") FMI3_VALUES("UInt16", "short")
    FMI3_VALUES("Int32", "int") FMI3_VALUES("UInt32", "int")
    FMI3_VALUES("Int64", "long") FMI3_VALUES("UInt64", "long")
    FMI3_VALUES("Boolean", "bool") FMI3_VALUES("String", "string")
    "  int getBinary(uint[] references, int count, out ByteArrayArray data);"
    "  int setBinary(uint[] references, int count, ByteArrayArray data);"
    "  int enterInitializationMode(bool has_tolerance, real tolerance, real start,"
    "    bool has_stop, real stop);"
    "  int exitInitializationMode(); int enterEventMode(); int enterStepMode();"
    "  int enterConfigurationMode(); int exitConfigurationMode(); int evaluateDiscreteStates();"
    "  int terminate(); int reset(); void freeInstance();"
    "  int setDebugLogging(bool is_on, string[] categories);"
    "  int doStep(real time, real step, bool will_not_roll_back, out bool has_event,"
    "    out bool ends, out bool is_early, out real reached);"
    "  int updateDiscreteStates(out bool needs_more, out bool ends, out bool has_new_nominals,"
    "    out bool has_new_states, out bool has_next_time, out real next_time);"
    "  int getClock(uint[] clocks, int count, bool[] values);"
    "  int setClock(uint[] clocks, int count, bool[] values);"
    "  int getIntervalDecimal(uint[] clocks, int count, real[] intervals, int[] qualifiers);"
    "  int getIntervalFraction(uint[] clocks, int count, uint[] counters, uint[] resolutions,"
    "    int[] qualifiers);"
    "  int getShiftDecimal(uint[] clocks, int count, real[] shifts);"
    "  int getShiftFraction(uint[] clocks, int count, uint[] counters, uint[] resolutions);"
    "  int setIntervalDecimal(uint[] clocks, int count, real[] intervals);"
    "  int setIntervalFraction(uint[] clocks, int count, uint[] counters, uint[] resolutions);"
    "  int setShiftDecimal(uint[] clocks, int count, real[] shifts);"
    "  int setShiftFraction(uint[] clocks, int count, uint[] counters, uint[] resolutions);"
    "  int getDirectionalDerivative(uint[] unknowns, int unknown_count, uint[] knowns,"
    "    int known_count, real[] seeds, int seed_count, real[] values, int size);"
    "  int getAdjointDerivative(uint[] unknowns, int unknown_count, uint[] knowns,"
    "    int known_count, real[] seeds, int seed_count, real[] values, int size);"
    "  int getOutputDerivatives(uint[] references, int count, int[] orders, real[] values,"
    "    out int size);"
    "  int getNumberOfVariableDependencies(uint reference, out int count);"
    "  int getFMUState(out FMU3State state); int setFMUState(FMU3State state);"
    "  int freeFMUState(out FMU3State state); }",
    // clang-format on

    "module FaultInject {"
    "  FMI2Component faultInject(FMI2 fmu, FMI2Component instance, string id);"
    "  FMI2Component observe(FMI2 fmu, FMI2Component instance, string id);"
    "  FMI2Component returnFmuComponentValue(FMI2Component instance); }",

    "module DataWriter {"
    "  DataWriterConfig writeHeader(string[] names);"
    "  void writeDataPoint(DataWriterConfig table, real time, ? values); void close(); }"
    "module DataWriterConfig {}"
    "module CSV { CSVFile open(string path); CSVFile close(CSVFile file); }"
    "module CSVFile { void writeHeader(string[] names); void writeRow(real time, ?[] values); }"
    "module Logger { void log(int level, string format, ? values); }"
    "module ConsolePrinter {"
    "  void print(string format, ? values); void println(string format, ? values); }",

    "module Math {"
    "  bool isClose(real a, real b, real absolute, real relative);"
    "  real min(real a, real b); real minRealFromArray(real[] values); }"
    "module BooleanLogic { bool allTrue(? values); bool allFalse(? values); }"
    "module ArrayUtil {"
    "  void copyRealArray(real[] source, int from, int count, out real[] target, int to);"
    "  ByteArrayArray createByteArrayArray(int size); }"
    "module ByteArrayArray {"
    "  void set(int index, byte[] bytes); byte[] get(int index); int[] getArraySizes(); }"
    "module MEnv {"
    "  real getReal(string name); int getInt(string name); bool getBool(string name);"
    "  string getString(string name); }"
    "module RealTime { real getRealTime(); void sleep(real milliseconds); }"
    "module SimulationControl { bool stopRequested(); }",

    "module VariableStep {"
    "  VariableStepConfig setFMUs(string[] names, FMI2Component[] instances);"
    "  void initializePortNames(VariableStepConfig control, string[] names);"
    "  void setEndTime(VariableStepConfig control, real time);"
    "  void addDataPoint(VariableStepConfig control, real time, ? values);"
    "  void addDerivatives(VariableStepConfig control, real time, real[][] derivatives);"
    "  real getStepSize(VariableStepConfig control);"
    "  bool isStepValid(VariableStepConfig control, real time, bool can_roll_back, ? values);"
    "  bool hasReducedStepsize(VariableStepConfig control);"
    "  real getReducedStepSize(VariableStepConfig control); }"
    "module VariableStepConfig {}"
    "module DerivativeEstimator {"
    "  DerivativeEstimatorInstance create(uint[] indices, uint[] orders, uint[] provided); }"
    "module DerivativeEstimatorInstance {"
    "  bool estimate(real step, real[] values, real[][] derivatives);"
    "  bool rollback(real[][] derivatives); }",
    NULL,
};

// A last parameter named has_end may be left out, as it is in Maestro 2.
const char *const STANDARD_PLUGINS[] = {
    "module Initializer {"
    "  void initialize(FMI2Component[] instances, real start, real end, bool has_end);"
    "  void initialize_transfer(FMI2Component[] instances, FMI2Component[] inherited,"
    "                           real start, real end, bool has_end); }"
    "module JacobianStepBuilder {"
    "  void fixedStepSize(FMI2Component[] instances, real step, real start, real end, bool "
    "has_end);"
    "  void fixedStepSizeTransfer(FMI2Component[] instances, real step, real start, real end,"
    "                             bool has_end);"
    "  void variableStepSize(FMI2Component[] instances, real step, real start, real end,"
    "                        bool has_end); }"
    "module FixedStep {"
    "  void fixedStep(FMI2Component[] instances, real step, real start, real end); }"
    "module DebugLogging {"
    "  void enableDebugLogging(FMI2Component instance, string[] categories, uint count);"
    "  void disableDebugLogging(FMI2Component instance, string[] categories, uint count); }"
    "module TypeConverter {"
    "  void convertBoolean2Real(bool from, out real to);"
    "  void convertBoolean2Integer(bool from, out int to);"
    "  void convertInteger2Boolean(int from, out bool to);"
    "  void convertReal2Boolean(real from, out bool to); }",
    NULL,
};
