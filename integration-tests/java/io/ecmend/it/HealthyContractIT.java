package io.ecmend.it;

/** The contract on healthy files. */
class HealthyContractIT extends ContractTests {}
