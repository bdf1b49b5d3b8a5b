/** Leadline's statistics as Micrometer meters. */
@NullMarked
package io.leadline.micrometer;

import org.jspecify.annotations.NullMarked;
