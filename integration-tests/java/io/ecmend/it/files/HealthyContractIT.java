package io.ecmend.it.files;

/** The contract on healthy files. */
class HealthyContractIT extends ContractTests {}
