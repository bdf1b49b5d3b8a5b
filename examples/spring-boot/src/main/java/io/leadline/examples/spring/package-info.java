/** A data-channel backend in Spring Boot. */
@NullMarked
package io.leadline.examples.spring;

import org.jspecify.annotations.NullMarked;
