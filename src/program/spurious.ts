// Readers mark a failure that may have no reason by assigning to one of these registers, which nothing reads. Only the
// check of termination looks at them: in a fair execution, such failures do not go on for ever.

/** Set after a weak compare-exchange fails, to whether it found the value that it expected. */
export const SPURIOUS = " failed for no reason";

/** Set after a trylock fails without looking, to the address of its mutex. */
export const FOUND_BUSY = " found busy";
